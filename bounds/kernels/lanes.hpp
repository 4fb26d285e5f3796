#pragma once

#include <array>

#include "graph/vectorised.hpp"

namespace partita {

/// Batches work on this many independent problems at once. A neuron's floats fill one cache line.
constexpr int lane_count = 16;

/// One number for each problem of a batch.
template <class T>
struct alignas(64) Lanes : std::array<T, lane_count> {};

/// How many batches `count` problems need.
constexpr int batches_for(int count) { return batches_for(count, lane_count); }

}  // namespace partita

/// A loop over the lanes, as vector instructions.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare.
#define PARTITA_EACH_LANE(lane) _Pragma("omp simd") for (int lane = 0; lane < lane_count; ++lane)
