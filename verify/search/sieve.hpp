#pragma once

#include <functional>

#include "verify/ledger.hpp"

namespace partita {

/// Whether there are enough cases for groups of them to be worth bounding.
bool repays_sifting(const UnsafeSet& unsafe);

/// Rules out cases in groups, by linear bounds over the box that encloses a group. Constraints that
/// weigh the outputs alike share one bound, which is a plane over the inputs, and each case reads
/// it off over its own box. What stays open is halved into groups of neighbours.
///
/// Once a group is too small, `take` gets the index of each of its cases. That happens along the
/// way, so that a witness which it finds ends the work early.
void sift_cases(const Graph& graph, const UnsafeSet& unsafe, Ledger& ledger,
                const std::function<void(int index)>& take);

}  // namespace partita
