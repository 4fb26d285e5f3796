#pragma once

#include <optional>
#include <string>

#include "inputs/samples/samples.hpp"

namespace partita::samples {

/// If the network gets most labelled samples wrong, a warning that says so and names the options
/// that would mend it, found by trying the usual scalings, normalisations and layouts.
std::optional<std::string> diagnose_misclassification(const Samples& samples,
                                                      const Network& network);

}  // namespace partita::samples
