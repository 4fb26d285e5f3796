#pragma once

#include <optional>

#include "graph/unsafe_set.hpp"

// A question about one network at two ordered points has the margin zero wherever they meet, which
// no bound with an allowance gets below. The slopes have no such tie. An audit trusts this step.

namespace partita {

/// Whether some slope has the wrong sign. If none has, no pair of points is unsafe.
struct SlopeQuestion {
    Model model;
    /// Its cases are the boxes around both points of the pairs'.
    UnsafeSet unsafe;
    /// The inputs that differ between the points.
    std::vector<int> inputs;
    /// The highest margin that a pair has if no slope is wrong.
    double highest_margin = -infinity;
};

/// For a set about one network at two points, in which each conjunction orders every input that
/// differs, and needs some outputs to rise from one point to the other. Otherwise nothing.
std::optional<SlopeQuestion> slope_question(const UnsafeSet& pairs);

}  // namespace partita
