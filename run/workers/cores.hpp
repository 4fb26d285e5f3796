#pragma once

namespace partita {

/// How the cores are shared out.
struct Parallelism {
    int jobs = 1;
    int threads = 1;
};

/// Fills in `jobs` and `threads` where they are 0, from the cores that this process may use.
/// There are never more jobs than `attempts`.
Parallelism share_cores(int jobs, int threads, int attempts);

}  // namespace partita
