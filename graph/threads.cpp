#include "graph/threads.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <utility>

#include "graph/work.hpp"

namespace partita {
namespace {

thread_local bool has_idle_workers = false;

/// Sets that for as long as it lives.
class IdleWorkers {
public:
    explicit IdleWorkers(bool are_there) : before_(std::exchange(has_idle_workers, are_there)) {}
    IdleWorkers(const IdleWorkers&) = delete;
    IdleWorkers& operator=(const IdleWorkers&) = delete;
    ~IdleWorkers() { has_idle_workers = before_; }

private:
    bool before_;
};

}  // namespace

void with_threads(int threads, const std::function<void()>& work) {
    const int cores = tbb::info::default_concurrency();
    tbb::task_arena(threads == 0 ? cores : std::min(threads, cores)).execute([&] {
        const IdleWorkers idle(true);
        work();
    });
}

int worker_count() { return tbb::this_task_arena::max_concurrency(); }

void parallel_for(int count, const std::function<void(int, int)>& task) {
    if (count == 1 || worker_count() == 1) {
        for (int index = 0; index < count; ++index) {
            task(index, 0);
        }
        return;
    }
    const IdleWorkers busy(false);
    std::atomic<std::int64_t> work = 0;
    const auto run = [&](int index) {
        const std::int64_t before = work_done;
        task(index, tbb::this_task_arena::current_thread_index());
        work += std::exchange(work_done, before) - before;
    };
    tbb::parallel_for(0, count, run, tbb::simple_partitioner());
    work_done += work;
}

void share_out(int count, const std::function<void(int)>& task) {
    if (has_idle_workers) {
        parallel_for(count, [&](int index, int) { task(index); });
        return;
    }
    for (int index = 0; index < count; ++index) {
        task(index);
    }
}

}  // namespace partita
