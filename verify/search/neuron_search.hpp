#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Decides the open goals by splitting ReLUs. Subproblems that splitting does not close go to the
/// MILP.
void search_relus(Workspace& work);

/// One turn of that search, for one goal with its partition rows, and with tiles if there are any.
/// Returns false if it would take more than the work of `budget` nodes.
bool search_with_rows(Workspace& work, int goal, double budget, int nodes_per_tile);

}  // namespace partita
