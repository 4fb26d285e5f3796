#pragma once

#include "bounds/bounds.hpp"

namespace partita {

/// The largest `sign * terms . x`, before any allowance for rounding. There must be a ball.
/// This serves one sparse row, where a RegionMaximiser would waste all lanes but one.
double ball_maximum(const NeuronBounds& bounds, SparseMatrix::Row terms, double sign);

}  // namespace partita
