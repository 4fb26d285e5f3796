#include "bounds/kernels/packed_graph.hpp"

#include "graph/threads.hpp"

namespace partita {
namespace {

/// A layer is packed again once one neuron has died for this many that it has.
constexpr int neurons_per_death = 64;

/// Rows this short share nothing that a panel could use, and this many take long to pack.
constexpr std::size_t longest_short_row = 4;
constexpr int many_rows = 4096;

}  // namespace

bool stays_unpacked(const Weights& weights) {
    return weights.kernel() != nullptr ||
           (weights.row_count() >= many_rows &&
            weights.nonzeros() <= longest_short_row * weights.row_count());
}

PackedGraph::PackedGraph(const FlatGraph& graph, const NeuronBounds& bounds)
    : graph_(&graph), layers_(graph.layers.size()) {
    parallel_for(graph.layer_count() - 1, [&](int index, int) { repack(index + 1, bounds); });
}

void PackedGraph::repack(int layer, const NeuronBounds& bounds) {
    const FlatLayer& range = graph_->layers[layer];
    if (graph_->is_layer_of(Activation::product, layer)) {
        std::vector<std::array<int, 2>>& factors = layers_[layer].factors;
        for (int n = range.begin + static_cast<int>(factors.size()); n < range.end; ++n) {
            factors.push_back(graph_->factors_of(layer, n));
        }
        return;
    }
    std::vector<Term> unpacked;
    std::vector<Term> terms;
    for (const Term& term : range.terms) {
        (stays_unpacked(term.weights) ? unpacked : terms).push_back(term);
    }
    Layer& packed = layers_[layer];
    if (terms.empty()) {
        packed.unpacked = std::move(unpacked);
        return;
    }
    const auto live_in = [&](const FlatLayer& part) {
        std::vector<char> live(part.size());
        for (int n = part.begin; n < part.end; ++n) {
            live[n - part.begin] = is_dead(*graph_, bounds, n) ? 0 : 1;
        }
        return live;
    };
    const std::vector<char> live_rows = live_in(range);
    auto live_count = std::ranges::count(live_rows, 1);
    std::vector<std::vector<char>> live_columns;
    for (const Term& term : terms) {
        live_columns.push_back(live_in(graph_->layers[term.source]));
        live_count += std::ranges::count(live_columns.back(), 1);
    }
    if (packed.live_count >= 0 &&
        packed.live_count - live_count <= range.size() / neurons_per_death) {
        return;
    }

    const int first = graph_->layers[terms.front().source].begin;
    SparseMatrix weights{.column_count = graph_->layers[terms.back().source].end - first};
    weights.columns.reserve(nonzeros_of(terms));
    weights.values.reserve(nonzeros_of(terms));
    for (int i = 0; i < range.size(); ++i) {
        for (std::size_t k = 0; live_rows[i] && k < terms.size(); ++k) {
            const int offset = graph_->layers[terms[k].source].begin - first;
            const char* live = live_columns[k].data();
            terms[k].weights.for_each_entry(i, [&](int column, double weight) {
                if (live[column]) {
                    weights.add(offset + column, weight);
                }
            });
        }
        weights.end_row();
    }
    packed = {.forward = pack_panels(weights, range.begin, first),
              .backward = pack_panels(transpose(weights), first, range.begin),
              .unpacked = std::move(unpacked),
              .live_count = static_cast<int>(live_count)};
}

}  // namespace partita
