#pragma once

// Each command prints its own output, and throws InputError for bad input.

#include "cli/exit_status.hpp"
#include "run/request/request.hpp"

namespace partita {

/// Any question about samples, or about a region.
ExitStatus samples_command(const Request& request);
/// `verify` on a VNN-LIB property.
ExitStatus property_command(const Request& request);
ExitStatus export_command(const Request& request);
ExitStatus inspect_command(const Request& request);
ExitStatus eval_command(const Request& request);
/// Runs the checks of a file or, for `audit`, checks their proofs.
ExitStatus check_command(const Request& request);
ExitStatus report_command(const Request& request);
ExitStatus audit_command(const Request& request);
ExitStatus supports_command(const Request& request);

/// What `supports` can be asked.
std::vector<std::string_view> capability_flags();

}  // namespace partita
