#pragma once

// In a network's early convolutions, the neurons at one site depend on a small patch of each layer
// before. Such a patch is a network of its own, and small enough to search.

#include <vector>

#include "bounds/cuts/cut.hpp"

namespace partita {

struct Tile {
    FlatGraph graph;
    /// Those of the whole graph for the same neurons, with the cuts that read only their values.
    NeuronBounds bounds;
    /// For each of its neurons, in ascending order, the one that it stands for.
    std::vector<int> originals;
    /// The number of each of its cuts in the whole graph's pool.
    std::vector<int> original_cuts;
    /// Its neurons' numbers in a proof, if one is wanted.
    proof::Names names;
    /// For each, this tile's share among all that hold it, by how far it moves their last layers.
    std::vector<double> shares;

    /// The layer of the whole graph that it reaches up to.
    [[nodiscard]] int top_layer(const FlatGraph& whole) const {
        return whole.layer_of(originals.back());
    }
};

/// A tile for each site of the deepest layer where they are small, without the dead neurons. Each
/// may spend the whole radius of a ball, so there are none where spheres share that out.
std::vector<Tile> find_tiles(const FlatGraph& graph, const NeuronBounds& bounds,
                             int lowest_layer = 1);

}  // namespace partita
