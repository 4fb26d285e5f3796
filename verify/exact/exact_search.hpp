#pragma once

// Branch and bound in fractions, for what no bound with an allowance for rounding can decide: a
// strict comparison at a tie, or weights that differ by nearly all of a double's digits.

#include <optional>

#include "verify/workspace.hpp"

namespace partita {

/// Closes the goals whose strict constraints the last few layers alone rule out, as a clip does for
/// an output above it. It takes little time, however large the network is.
void rule_out_ties(Workspace& work);

/// A proven upper bound on a goal's margin over the points that satisfy `assumed`. If that takes
/// too much work, it tells the ledger why and gives nothing. Its best points go to the ledger.
std::optional<Proven> bound_exactly(Workspace& work, int goal, const NeuronBounds& assumed);

}  // namespace partita
