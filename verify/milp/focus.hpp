#pragma once

#include "bounds/bounds.hpp"

namespace partita {

/// Narrows `bounds`, with their allowances, to the points at which a neuron's sum is at least
/// `level`. Returns false if there are none. The inputs keep their ranges. The trail has left
/// the other points behind.
///
/// A huge weight makes an LP blind to the small ones beside it. But what it multiplies can then
/// hardly move before the level is lost, and over that range all terms are of one size again.
bool focus(const FlatGraph& graph, int neuron, double level, NeuronBounds& bounds);

}  // namespace partita
