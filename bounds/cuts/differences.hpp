#pragma once

#include "bounds/crown/bound_batch.hpp"
#include "graph/deadline.hpp"

// Two networks that are nearly alike have nearly equal neurons, which separate relaxations forget.
// With e for the difference of two ReLUs' sums, that of their values lies between min(e, 0) and
// max(e, 0). The chords of those two lose in proportion to e's range, and not to the sums' own.

namespace partita {

/// Bounds on any number of objectives, by the links. Those that the deadline cuts off are infinite.
std::vector<Proven> bound_by_links(BoundBatch& batch, const NeuronBounds& bounds,
                                   std::span<const Objective> objectives, const Deadline& deadline);

/// If the layer has a twin: bounds the differences of their sums where either is unstable, narrows
/// each by the other, and adds the links that lose less than the ReLUs' own chords.
void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline);

}  // namespace partita
