#pragma once

#include <functional>

namespace partita {

/// Runs `work` with at most `threads` workers for the loops inside it. 0 means one for each core.
void with_threads(int threads, const std::function<void()>& work);

/// How many workers a loop started here may use.
int worker_count();

/// Calls `task(index, worker)` for each index below `count`. Calls that overlap in time have
/// different workers, each below `worker_count()`. Loops do not nest.
void parallel_for(int count, const std::function<void(int index, int worker)>& task);

}  // namespace partita
