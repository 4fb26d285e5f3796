#pragma once

#include <cstdint>

#include "verify/workspace.hpp"

namespace partita {

/// Decides the open goals by splitting ReLUs. Subproblems that splitting does not close go to the
/// MILP.
void search_relus(Workspace& work);

/// One turn of that search, for one goal with its partition rows. Returns false if it passed
/// `node_limit` nodes before it was done.
bool search_with_rows(Workspace& work, int goal, std::int64_t node_limit);

}  // namespace partita
