#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Decides the open goals by splitting ReLUs and the ranges of curves. Subproblems that splitting
/// does not close go to the MILP.
void search_neurons(Workspace& work);

/// One turn of that search, for one goal with its partition cuts, and with tiles if there are any.
/// Returns false if it would take more than the work of `budget` nodes.
bool search_goal(Workspace& work, int goal, double budget, int nodes_per_tile);

/// That search for one goal in a part of the region, to its end.
Proven search_part(Workspace& work, int goal, const NeuronBounds& part);

}  // namespace partita
