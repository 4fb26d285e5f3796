#pragma once

// Bounds on every neuron from one sweep of a zonotope.
//
// Each value is a centre, plus generators times free numbers in [-1, 1], plus a small residual.
// Each varying input starts a generator. So does each unstable ReLU, as
//
//     relu(z) = k z + m + m e,   for some e in [-1, 1],
//
// where k is the slope of its chord and 2 m the chord's height at the kink. The work grows with the
// generators, where that of backward bounds grows with the neurons that intervals leave in doubt:
// in a deep network, all of them.

#include "bounds/linear_bounds.hpp"

namespace partita {

/// Narrows the layers in turn, until time runs out, the zonotope outgrows `most_bytes`, or it has
/// grown too wide to tell anything. Returns the first layer that it did not finish. An l1 ball
/// counts as its box.
int narrow_by_zonotope(const FlatGraph& graph, NeuronBounds& bounds, const Deadline& deadline,
                       std::size_t most_bytes, const LayerReport& report = {});

}  // namespace partita
