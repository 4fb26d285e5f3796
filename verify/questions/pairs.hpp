#pragma once

#include "graph/unsafe_set.hpp"

// The questions about two networks, or one at two points. partita/query.hpp declares them.

namespace partita {

/// For two members with `size` outputs each: that `sign` times the first's output, less the
/// second's, is above the tolerance.
Constraint exceeds(int output, int size, double sign, double tolerance);

/// The outputs that a trend is about, unless it names some: all, or of the probabilities 1 - p and
/// p only the second. Throws InputError for the probabilities of more classes.
std::vector<int> outputs_of_trend(const Network& network);

}  // namespace partita
