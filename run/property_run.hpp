#pragma once

#include "run/load_study.hpp"
#include "run/results/record.hpp"
#include "run/supervisor.hpp"

namespace partita {

struct PropertyAnswer {
    Record record;
    /// As the result file has it. A witness's assignment is there only if the request has named
    /// networks or a result file.
    std::string text;
};

/// Reads and verifies the VNN-LIB file of `request` in a worker, and writes the witness and the
/// result file that it asks for. The worker also loads the models, unless they are `loaded`, so the
/// deadline covers that. A run that is stopped ends as `unknown`. Throws InputError.
PropertyAnswer run_property(const Request& request, const Networks& loaded,
                            const Supervisor& supervisor);

}  // namespace partita
