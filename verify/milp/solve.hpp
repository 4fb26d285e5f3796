#pragma once

#include "verify/milp/plan.hpp"

namespace partita {

/// Tightens, and then solves a MILP for each open goal in turn.
void solve_by_milp(Workspace& work);

/// A proven upper bound on a goal's margin over the points that satisfy `assumed`, which is
/// narrower than the workspace's bounds. Points met on the way are offered to the ledger.
Proven solve_part_by_milp(Workspace& work, int goal, NeuronBounds assumed);

}  // namespace partita
