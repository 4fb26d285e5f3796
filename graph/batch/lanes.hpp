#pragma once

#include <array>

namespace partita {

/// Batches work on this many independent problems at once. A neuron's floats fill one cache line.
constexpr int lane_count = 16;

/// One number for each problem of a batch.
template <class T>
struct alignas(64) Lanes : std::array<T, lane_count> {};

/// How many batches `count` problems need.
constexpr int batches_for(int count, int per_batch = lane_count) {
    return (count + per_batch - 1) / per_batch;
}

}  // namespace partita

/// Compiles a function once for each vector width; the widest that the processor has is chosen at
/// run time. Clang cannot do that for templates, nor can the thread sanitizer start up with it.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PARTITA_VECTORISED \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define PARTITA_VECTORISED
#endif

/// A loop over the lanes, as vector instructions.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare.
#define PARTITA_EACH_LANE(lane) _Pragma("omp simd") for (int lane = 0; lane < lane_count; ++lane)
