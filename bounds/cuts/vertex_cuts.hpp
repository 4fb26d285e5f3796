#pragma once

// Cuts for linear bounds over an l1 ball.
//
// A chord charges its gap with no radius spent, for hundreds of neurons at once. Let d[j] >= 0 be
// the radius spent on one input in one direction, with sum(d) <= R. If z <= z0 + sum(g[j] d[j]),
// then because the ReLU is convex and never falls,
//
//     relu(z) <= relu(z0) + sum(d[j] (relu(z0 + R g[j]) - relu(z0)) / R),
//
// which is exact at the ball's centre and at its vertices. Moves away from the kink may be left out
// of sum(d), so R is at most what the others can spend.

#include "bounds/cuts/cut.hpp"
#include "bounds/kernels/packed_graph.hpp"
#include "bounds/moves.hpp"
#include "graph/deadline.hpp"

namespace partita {

struct VertexCuts {
    /// With the cuts in their pool. Each reads every input, so they are not for every later pass.
    NeuronBounds bounds;
    /// By neuron: the bounds that its cut came from.
    std::vector<MoveBounds> moves;
};

/// Goes through the layers. It narrows each unstable neuron with the cuts before it, and gives it
/// one. The bounds have a ball, whose centre is in their box. A deadline only loosens the cuts.
VertexCuts narrow_by_vertex_cuts(PackedGraph& packed, NeuronBounds& bounds,
                                 const Deadline& deadline);

/// Narrows each input to the moves with which `bound`, from BoundBatch, can still reach `level`.
/// The trail has left behind the points below that.
void limit_moves(const MoveBound& bound, double level, NeuronBounds& bounds);

}  // namespace partita
