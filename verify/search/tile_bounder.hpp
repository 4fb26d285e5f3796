#pragma once

// Bounds that see between neurons.
//
// A linear bound is the objective plus a slack for each unstable neuron and each input. Every slack
// is linear in the network's values and never negative, and the bound assumes that all can be zero
// at once. They cannot. So the slacks are shared out among the tiles, a search of each tile proves
// how large its part must be, and the bound falls by the sum. To gain that by searching the whole
// network would take the product of the tiles' trees.
//
// As lemmas: each tile's search proves c . values <= b for some c, and one more backward pass
// bounds the objective less all of the c. That holds whatever the c are.

#include <memory>
#include <vector>

#include "graph/deadline.hpp"
#include "verify/search/tile_search.hpp"

namespace partita {

class TileBounder {
public:
    struct Effort {
        /// For each lane, on average over the tiles.
        Lanes<int> nodes_per_tile{};
        /// A lane stops below this.
        double enough = -infinity;
        /// Whether a lane also stops once it seems unlikely to get there.
        bool is_all_or_nothing = false;
    };

    struct Outcome {
        /// Proven, but not always below the linear bounds.
        Lanes<double> bounds{};
        /// In nodes of the whole graph.
        double work = 0;
        std::array<proof::Evidence, lane_count> evidence;

        [[nodiscard]] Proven proven(int lane) const { return {bounds[lane], evidence[lane]}; }
    };

    /// `graph` and `bounds` must outlive this. The tiles and the batches are of these bounds.
    TileBounder(const FlatGraph& graph, const NeuronBounds& bounds, std::vector<Tile> tiles);

    /// The layer that the tiles reach up to.
    [[nodiscard]] int top_layer() const;

    /// Bounds the lanes that `batch` has just proven again, under their splits, which each lane's
    /// trail has decided. The batch is left aimed at nothing.
    Outcome lower(BoundBatch& batch, std::span<const proof::Trail> trails, const Effort& effort,
                  const Deadline& deadline);

private:
    void start(BoundBatch& batch, std::span<const proof::Trail> trails);
    void explain(const BoundBatch& batch, std::span<const proof::Trail> trails,
                 Outcome& outcome) const;
    Lanes<double> bound_remainder(BoundBatch& batch) const;
    [[nodiscard]] double total(int lane, double remainder) const;

    const FlatGraph& graph_;
    const NeuronBounds& bounds_;
    std::vector<std::unique_ptr<TileSearch>> searches_;
};

}  // namespace partita
