#pragma once

// Partition cuts for linear bounds, which have no binaries.
//
// Split a neuron's sum z, which lies in [l, u], into two groups: z = s + t, with s <= S and t >= T.
// The ReLU is convex, so it lies below the plane through its values at the corner (S, T) and where
// the two sides that meet there reach l and u. With c = S + T, that plane is
//
//     relu(z) <= c + (t - T) - (S - s) c / (c - l)    if c >= 0,
//     relu(z) <= (t - T) u / (u - c)                  otherwise.
//
// This is the partition formulation for N = 2 with its binary eliminated. It is exact at the
// corner, where the chord loses most. So the terms that are high at the relaxation's best point go
// into s, and the others into t, which puts that point near the corner.

#include "bounds/cuts/cut.hpp"
#include "bounds/kernels/packed_graph.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// A cut for each unstable neuron at which the bound on `objective` loses much, with the groups
/// that suit it. The cuts hold whatever is maximised, and a deadline only loosens them.
std::vector<Cut> find_partition_cuts(const PackedGraph& packed, const NeuronBounds& bounds,
                                     const Objective& objective, const Deadline& deadline);

/// `bounds` with those in its pool.
NeuronBounds with_partition_cuts(const PackedGraph& packed, NeuronBounds bounds,
                                 const Objective& objective, const Deadline& deadline);

}  // namespace partita
