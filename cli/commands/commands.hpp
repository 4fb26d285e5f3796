#pragma once

// Each command prints its own output, and throws InputError for bad input.

#include "cli/arguments.hpp"
#include "cli/exit_status.hpp"

namespace partita {

/// `verify`, `adversary` or `distortion` on samples.
ExitStatus samples_command(const Arguments& arguments);
/// `verify` on a VNN-LIB property.
ExitStatus property_command(const Arguments& arguments);
ExitStatus export_command(const Arguments& arguments);
ExitStatus inspect_command(const Arguments& arguments);
ExitStatus eval_command(const Arguments& arguments);
ExitStatus check_command(const Arguments& arguments);
ExitStatus report_command(const Arguments& arguments);

}  // namespace partita
