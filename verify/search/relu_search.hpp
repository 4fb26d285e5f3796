#pragma once

#include <cstdint>

#include "verify/task.hpp"

namespace partita {

/// Decides the open goals by splitting ReLUs, unless it passes `node_limit` nodes first.
/// Subproblems that splitting does not close go to the MILP. Returns false if it hit the limit.
bool search_relus(Task& task, std::int64_t node_limit);

}  // namespace partita
