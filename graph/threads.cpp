#include "graph/threads.hpp"

#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <future>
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

/// Gives each index to the workers, and counts their work as this thread's.
template <class Task>
void enqueue(int count, const Task& task) {
    std::atomic<std::int64_t> work = 0;
    const auto run = [&](int index) {
        const std::int64_t before = work_done;
        task(index);
        work += std::exchange(work_done, before) - before;
    };
    // Otherwise a failure in another task would make this loop skip indices, and return as if done.
    tbb::task_group_context own(tbb::task_group_context::isolated);
    tbb::parallel_for(0, count, run, tbb::simple_partitioner(), own);
    work_done += work;
}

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
    // While it waits for the last call, this thread must not take up a long task.
    tbb::this_task_arena::isolate([&] {
        enqueue(count, [&](int index) {
            const IdleWorkers busy(false);
            task(index, tbb::this_task_arena::current_thread_index());
        });
    });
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

bool would_overlap(int count) { return has_idle_workers && count > 1 && worker_count() > 1; }

void run_tasks(int count, const std::function<void(int)>& task) {
    std::atomic<int> next = 0;
    const auto take_tasks = [&] {
        for (int index = next++; index < count; index = next++) {
            task(index);
        }
    };
    if (!would_overlap(count)) {
        take_tasks();
        return;
    }
    // A task that waits holds its thread. `with_threads` still limits those that run.
    constexpr std::size_t threads_per_core = 4;
    const tbb::global_control spares(tbb::global_control::max_allowed_parallelism,
                                     threads_per_core * tbb::info::default_concurrency());
    enqueue(std::min(count, worker_count()), [&](int) {
        const IdleWorkers idle(true);
        take_tasks();
    });
}

void run_and_serve(const std::function<void(const Courier&)>& work) {
    using Errand = std::packaged_task<void()>;
    tbb::concurrent_bounded_queue<Errand> errands;
    Errand whole([&] {
        work([&](std::function<void()> task) {
            Errand errand(std::move(task));
            std::future<void> done = errand.get_future();
            errands.push(std::move(errand));
            done.get();
        });
    });
    std::future<void> outcome = whole.get_future();
    const std::jthread thread([&] {
        whole();
        errands.emplace();
    });
    for (Errand errand; errands.pop(errand), errand.valid();) {
        errand();
    }
    outcome.get();
}

}  // namespace partita
