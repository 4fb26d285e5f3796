#include "run/workers/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

namespace partita {
namespace {

int usable_cores() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0
               ? CPU_COUNT(&cores)
               : std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

}  // namespace

Parallelism share_cores(int jobs, int threads, int attempts) {
    const int cores = usable_cores();
    if (jobs == 0) {
        jobs = cores / std::max(threads, 1);
    }
    jobs = std::max(std::min(jobs, attempts), 1);
    return {.jobs = jobs, .threads = threads == 0 ? std::max(cores / jobs, 1) : threads};
}

}  // namespace partita
