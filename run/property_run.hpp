#pragma once

#include <optional>

#include "partita/network.hpp"
#include "run/request/request.hpp"
#include "run/results/record.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// Reads and verifies the VNN-LIB file of `request` in a worker, and writes the witness and the
/// result file that it asks for. The worker also loads the model, unless it is `loaded`, so the
/// deadline covers that. A run that is stopped ends as `unknown`. Throws InputError.
Record run_property(const Request& request, const std::optional<Network>& loaded,
                    const Supervisor& supervisor);

}  // namespace partita
