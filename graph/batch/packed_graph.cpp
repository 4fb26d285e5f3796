#include "graph/batch/packed_graph.hpp"

#include "graph/threads.hpp"

namespace partita {
namespace {

/// A layer is packed again once one neuron has died for this many that it has.
constexpr int neurons_per_death = 64;

}  // namespace

PackedGraph::PackedGraph(const FlatGraph& graph, const NeuronBounds& bounds)
    : graph_(&graph), layers_(graph.layers.size()) {
    parallel_for(graph.layer_count() - 1, [&](int index, int) { repack(index + 1, bounds); });
}

void PackedGraph::repack(int layer, const NeuronBounds& bounds) {
    const LayerRange range = graph_->layers[layer];
    std::vector<char> live(range.end);
    for (int n = 0; n < range.end; ++n) {
        live[n] = is_dead(*graph_, bounds, n) ? 0 : 1;
    }
    const auto live_count = std::count(live.begin() + graph_->input_size(), live.end(), 1);
    Layer& packed = layers_[layer];
    if (packed.live_count >= 0 &&
        packed.live_count - live_count <= (range.end - range.begin) / neurons_per_death) {
        return;
    }

    SparseMatrix weights{.column_count = range.begin};
    const auto& starts = graph_->weights.row_starts;
    weights.columns.reserve(starts[range.end] - starts[range.begin]);
    weights.values.reserve(weights.columns.capacity());
    for (int n = range.begin; n < range.end; ++n) {
        const auto row = live[n] ? graph_->weights.row(n) : SparseMatrix::Row{};
        for (std::size_t k = 0; k < row.size(); ++k) {
            if (live[row.columns[k]]) {
                weights.add(row.columns[k], row.values[k]);
            }
        }
        weights.end_row();
    }
    packed = {.forward = pack_panels(weights, range.begin, 0),
              .backward = pack_panels(transpose(weights), 0, range.begin),
              .live_count = static_cast<int>(live_count)};
}

}  // namespace partita
