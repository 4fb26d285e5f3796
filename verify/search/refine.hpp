#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// The unstable ReLUs that refining would work on, or zero if it is unlikely to pay. It pays in a
/// stack of dense layers, where each layer's loose bounds loosen all that follow.
int refinable_count(const Workspace& work);

/// Narrows the ReLUs of dense layers in turn, by a search of its own for each end of each range.
void refine_neurons(Workspace& work, int nodes_per_end);

/// What `refine_local_neurons` costs, in nodes of a goal's search. Zero if it has nothing to do.
std::int64_t cost_of_local_refining(const Workspace& work, int nodes_per_end);

/// The same for the layers whose neurons depend on a small part of the graph, as early convolutions
/// do. Each end gets partition rows of its own, and the other layers a sweep.
void refine_local_neurons(Workspace& work, int nodes_per_end);

}  // namespace partita
