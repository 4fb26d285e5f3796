#pragma once

#include <cstdint>

#include "verify/task.hpp"

namespace partita {

/// Decides the open goals by splitting ReLUs, for at most `node_limit` nodes. Subproblems that
/// splitting does not close go to the MILP. Returns whether the tree was searched to its end.
bool search_relus(Task& task, std::int64_t node_limit);

/// Narrows the bounds of unstable neurons, layer by layer, by a small search for each end.
void refine_neurons(Task& task, int nodes_per_end, const Deadline& deadline);

}  // namespace partita
