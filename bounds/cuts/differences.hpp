#pragma once

#include "bounds/crown/bound_batch.hpp"
#include "graph/deadline.hpp"

// Two networks that are nearly alike have nearly equal neurons, which separate relaxations forget.
// With e for the difference of two ReLUs' sums, that of their values lies between min(e, 0) and
// max(e, 0). The chords of those two lose in proportion to e's range, and not to the sums' own.

namespace partita {

/// For the neurons of a layer that have twins: bounds the differences of their sums where either is
/// unstable, and narrows each by the other. Where that loses less than the ReLUs' own chords, two
/// cuts *link* them: the later hands its coefficient to its twin, where the two all but cancel.
void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline);

/// Makes the pool anew from the links of every layer.
void link_all_twins(const PackedGraph& packed, NeuronBounds& bounds, const Deadline& deadline);

}  // namespace partita
