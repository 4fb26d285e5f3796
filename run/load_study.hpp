#pragma once

#include "inputs/samples/samples.hpp"
#include "run/request/request.hpp"
#include "run/study.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// Loads the model of `request`, and passes on its notices.
Network load_model(const Request& request, const Notify& notify);

/// Loads the samples of `request` for a network that is loaded already.
Study load_study(const Request& request, const Network& network, const Notify& notify,
                 const HeldFiles& held = {});

}  // namespace partita
