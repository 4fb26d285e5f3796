#pragma once

#include "bounds/bounds.hpp"

// Linear functions of the inputs over a region, one at a time. batch/region_maximiser.hpp does the
// same in lanes.

namespace partita {

/// The largest `sign * terms . x`, before any allowance for rounding. There must be a ball.
double ball_maximum(const NeuronBounds& bounds, SparseMatrix::Row terms, double sign);

/// The point of the region at which `slopes . x` is largest.
std::vector<double> best_point_for(const NeuronBounds& bounds, std::span<const double> slopes);

}  // namespace partita
