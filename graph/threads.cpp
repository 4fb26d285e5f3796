#include "graph/threads.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace partita {

void with_threads(int threads, const std::function<void()>& work) {
    const int cores = tbb::info::default_concurrency();
    tbb::task_arena(threads == 0 ? cores : std::min(threads, cores)).execute(work);
}

int worker_count() { return tbb::this_task_arena::max_concurrency(); }

void parallel_for(int count, const std::function<void(int, int)>& task) {
    if (count == 1 || worker_count() == 1) {
        for (int index = 0; index < count; ++index) {
            task(index, 0);
        }
        return;
    }
    tbb::parallel_for(
        0, count, [&](int index) { task(index, tbb::this_task_arena::current_thread_index()); },
        tbb::simple_partitioner());
}

}  // namespace partita
