#pragma once

#include <string>

#include "partita/network.hpp"
#include "partita/query.hpp"
#include "partita/result.hpp"

namespace partita {

/// The text of VNN-COMP's result file: `sat`, `unsat`, `timeout`, `unknown` or `error` on the first
/// line and, after `sat`, the witness and the model's outputs at it, in the form that the
/// property's VNN-LIB version calls for.
std::string result_file_text(const Network& network, const Property& property,
                             const Result& result);

}  // namespace partita
