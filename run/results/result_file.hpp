#pragma once

#include <string>
#include <string_view>

#include "graph/unsafe_set.hpp"
#include "partita/network.hpp"
#include "partita/query.hpp"
#include "partita/result.hpp"

namespace partita {

/// The first line of VNN-COMP's result file: `sat`, `unsat`, `timeout`, `unknown` or `error`.
/// Without a witness, that is all of it.
std::string result_file_text(Status status);

/// The same and, after `sat`, the witness and the model's outputs at it, in the form that the
/// property's VNN-LIB version calls for.
std::string result_file_text(const Network& network, const Property& property,
                             const Result& result);

/// Whether `text` starts with the first line of a result file that has a verdict.
bool starts_with_verdict(std::string_view text);

/// The values that a witness gives a declared tensor.
struct Assignment {
    DeclaredTensor tensor;
    std::vector<double> values;
};

/// For a violated VNN-LIB 2.0 property, in the order of its declarations.
std::vector<Assignment> assignments_of(const Network& network, const Property& property,
                                       const Result& result);

/// The first line that the VNN-LIB standard's `verify` prints.
std::string_view standard_verdict(Status status);

}  // namespace partita
