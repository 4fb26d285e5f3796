#pragma once

#include <functional>

#include "verify/ledger.hpp"

namespace partita {

/// Whether there are enough cases for groups of them to be worth bounding.
bool repays_sifting(const UnsafeSet& unsafe);

using TakeCase = std::function<void(int index, Ledger&)>;

/// Rules out cases in groups, by linear bounds over the box that encloses a group. Constraints that
/// weigh the outputs alike share one bound, which is a plane over the inputs, and each case reads
/// it off over its own box. What stays open is halved into groups of neighbours.
///
/// Once a group is too small, `take` gets each of its cases as a task. That happens along the
/// way, so that a witness which it finds ends the work early.
void sift_cases(const Graph& graph, const UnsafeSet& unsafe, Ledger& ledger, const TakeCase& take);

}  // namespace partita
