#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// The unstable ReLUs that refining would work on, or zero if it is unlikely to pay. It pays in a
/// stack of dense layers, where each layer's loose bounds loosen all that follow.
int refinable_count(const Workspace& work);

/// Narrows the ReLUs of dense layers in turn, by a search of its own for each end of each range.
void refine_neurons(Workspace& work, int nodes_per_end);

}  // namespace partita
