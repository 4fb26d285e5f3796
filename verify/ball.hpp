#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// For a region with an l1 ball. Confines the ledger to `goal`, and narrows the inputs to the moves
/// with which that can still reach the cutoff, and the neurons with them, until this gains little.
void shrink_ball(Workspace& work, int goal);

}  // namespace partita
