#pragma once

#include "bounds/crown/bound_batch.hpp"
#include "graph/deadline.hpp"

// Two networks that are nearly alike have nearly equal neurons, which separate relaxations forget.
// With e for the difference of two sums, that of their values is e times some slope of the
// activation. A chord over that loses in proportion to e's range, and not to the sums' own.

namespace partita {

/// For the relaxed neurons of a layer that have twins: bounds the differences of their sums, or of
/// their factors. Where that loses less than their own relaxations, two cuts *link* them: the later
/// hands its coefficient to its twin, where the two all but cancel. ReLUs also narrow each other.
void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline);

/// Makes the pool anew from the links of every layer.
void link_all_twins(const PackedGraph& packed, NeuronBounds& bounds, const Deadline& deadline);

}  // namespace partita
