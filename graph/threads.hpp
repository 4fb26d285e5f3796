#pragma once

#include <functional>
#include <vector>

namespace partita {

/// Runs `work` with at most `threads` workers for the loops inside it. 0 means one for each core.
void with_threads(int threads, const std::function<void()>& work);

/// How many workers a loop started here may use.
int worker_count();

/// A `T` for each of them, each made from `arguments`.
template <class T, class... Arguments>
std::vector<T> one_per_worker(const Arguments&... arguments) {
    std::vector<T> all;
    all.reserve(worker_count());
    while (std::ssize(all) < worker_count()) {
        all.emplace_back(arguments...);
    }
    return all;
}

/// Calls `task(index, worker)` for each index below `count`. Calls that overlap in time have
/// different workers, each below `worker_count()`. The calls are short, and start no further loop.
void parallel_for(int count, const std::function<void(int index, int worker)>& task);

/// Calls `task(index)` for each index below `count`, from anywhere. The workers share the calls
/// only within `with_threads` and outside any loop, so this starts no thread that was not asked
/// for.
void share_out(int count, const std::function<void(int index)>& task);

/// Whether `run_tasks` would run some of this many at once.
bool would_overlap(int count);

/// The same for tasks of any length, which start in order. They may wait, and start loops and tasks
/// of their own. All go to one queue, so a worker without a task helps with another's loop.
void run_tasks(int count, const std::function<void(int index)>& task);

/// Runs an errand on another thread, and returns or throws as that does.
using Courier = std::function<void(std::function<void()> errand)>;

/// Runs `work` on a new thread, while this one does its errands.
void run_and_serve(const std::function<void(const Courier&)>& work);

}  // namespace partita
