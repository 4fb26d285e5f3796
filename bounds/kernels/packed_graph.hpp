#pragma once

#include <vector>

#include "bounds/bounds.hpp"
#include "bounds/kernels/panel_matrix.hpp"

namespace partita {

/// Whether batches use these as the model holds them: a kernel, or the short rows of a wide layer,
/// such as a skip connection's.
bool stays_unpacked(const Weights& weights);

/// A graph's weights laid out for batches, without the neurons that are dead. It may be used with
/// the bounds that it was packed for, or with any narrower ones.
class PackedGraph {
public:
    struct Layer {
        /// From earlier neurons' values to this layer's sums.
        PanelMatrix forward;
        /// Its transpose.
        PanelMatrix backward;
        /// The terms that are not in those two.
        std::vector<Term> unpacked;
        /// A layer of products has only these.
        std::vector<std::array<int, 2>> factors;
        int live_count = -1;
    };

    /// `graph` must outlive this.
    PackedGraph(const FlatGraph& graph, const NeuronBounds& bounds);

    /// Packs one layer again if enough of what it reads or computes has died to repay that.
    void repack(int layer, const NeuronBounds& bounds);

    [[nodiscard]] const FlatGraph& graph() const { return *graph_; }
    [[nodiscard]] const Layer& layer(int index) const { return layers_[index]; }

private:
    const FlatGraph* graph_;
    std::vector<Layer> layers_;
};

}  // namespace partita
