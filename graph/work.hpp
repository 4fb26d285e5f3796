#pragma once

#include <cstdint>

// Work is counted, not timed, so that whatever depends on it repeats. A unit takes one core
// two or three nanoseconds.

namespace partita {

/// This thread's work so far, with that of the loops that it has shared out.
inline thread_local std::int64_t work_done = 0;

inline void count_work(double units) { work_done += static_cast<std::int64_t>(units); }

/// What each step costs.
namespace cost {

/// One weight times a batch, for each byte of its numbers.
constexpr double weight_byte = 0.06;
/// One weight of a sparse matrix times one number.
constexpr double lone_weight = 1;
/// One weight of a kernel times one number.
constexpr double lone_tap = 0.1;
/// What a pass does with one neuron of a batch, apart from its weights.
constexpr double neuron = 6;
constexpr double curve = 40;
/// What a sphere adds for an unstable ReLU.
constexpr double sphere = 15;
/// The polygon around a curve.
constexpr double enclosure = 2000;
/// One solve of an LP, and each of its pivots, for each of its nonzeros.
constexpr double lp_entry = 30;
constexpr double pivot_entry = 1.5;
/// What a solve and a pivot cost however small the LP is.
constexpr double lp = 30000;
constexpr double pivot = 1500;
/// One word of a fraction.
constexpr double word = 30;

}  // namespace cost
}  // namespace partita
