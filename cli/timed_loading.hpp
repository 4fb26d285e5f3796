#pragma once

#include "partita/network.hpp"
#include "run/request/request.hpp"

namespace partita {

/// Loads the model of `request`. If that overruns the timeout, it says so
/// and ends the program as undecided.
Network load_model_in_time(const Request& request);

}  // namespace partita
