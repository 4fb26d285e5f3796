#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// The neurons that refining would work on, or zero if it is unlikely to pay. It pays in a
/// stack of dense layers, where each layer's loose bounds loosen all that follow.
int refinable_count(const Workspace& work);

/// Searches until `sign` times a neuron's sum is below `enough`, or the nodes are spent.
void refine_end(Workspace& work, int neuron, double sign, double enough, int nodes);

/// Narrows the relaxed neurons of dense layers in turn, by a search of its own for each end of each
/// range.
void refine_neurons(Workspace& work, int nodes_per_end);

}  // namespace partita
