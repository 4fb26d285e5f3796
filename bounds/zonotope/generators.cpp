#include "bounds/zonotope/generators.hpp"

#include <atomic>

#include "graph/threads.hpp"

namespace partita {
namespace {

/// Batches are dealt into this many hands, each with its own totals. So the totals are rounded
/// alike whatever the number of workers.
constexpr int most_hands = 16;

}  // namespace

Generators::Generators(const FlatGraph& graph, std::span<BatchSum> sums)
    : graph_(graph), sums_(sums), last_readers_(graph.layers.size()) {
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        for (const Term& term : graph.layers[layer].terms) {
            last_readers_[term.source] = layer;
        }
    }
}

void Generators::add(int layer, std::span<const Source> sources) {
    for (std::size_t k = 0; k < sources.size(); ++k) {
        if (k % lane_count == 0) {
            batches_.emplace_back();
        }
        SparseBatch& part = batches_.back()[layer];
        part.neurons.push_back(sources[k].neuron);
        part.vectors.emplace_back()[k % lane_count] = sources[k].size;
    }
}

std::optional<std::vector<double>> Generators::carry_into(int layer, std::size_t most_bytes,
                                                          const Deadline& deadline) {
    const FlatLayer& range = graph_.layers[layer];
    std::vector<Edge> edges;
    edges.reserve(range.terms.size());
    for (const Term& term : range.terms) {
        edges.emplace_back(layer, term, Direction::forward);
    }
    const auto bytes_of = [](const Batch& batch) {
        std::size_t bytes = 0;
        for (const auto& entry : batch) {
            bytes += entry.second.bytes();
        }
        return bytes;
    };
    std::atomic<std::size_t> held = 0;
    for (const Batch& batch : batches_) {
        held += bytes_of(batch);
    }
    std::atomic<bool> is_cut_off = false;
    const int hands = std::min(most_hands, static_cast<int>(batches_.size()));
    std::vector<std::vector<double>> totals(hands, std::vector<double>(range.size()));
    parallel_for(hands, [&](int hand, int worker) {
        for (std::size_t index = hand; index < batches_.size(); index += hands) {
            if (held > most_bytes || deadline.passed()) {
                is_cut_off = true;
                return;
            }
            Batch& batch = batches_[index];
            const std::size_t before = bytes_of(batch);
            for (const Edge& edge : edges) {
                if (const auto from = batch.find(edge.from_layer); from != batch.end()) {
                    sums_[worker].add(edge, from->second);
                }
            }
            std::erase_if(batch,
                          [&](const auto& entry) { return last_readers_[entry.first] <= layer; });
            const SparseBatch& part = batch[layer] = sums_[worker].take();
            part.add_sizes(totals[hand], range.begin);
            held += bytes_of(batch) - before;
        }
    });
    if (is_cut_off) {
        return std::nullopt;
    }
    std::vector<double> spread(range.size());
    for (const std::vector<double>& total : totals) {
        std::ranges::transform(spread, total, spread.begin(), std::plus());
    }
    return spread;
}

void Generators::scale(int layer, std::span<const double> slopes) {
    parallel_for(static_cast<int>(batches_.size()), [&](int index, int) {
        SparseBatch& part = batches_[index][layer];
        part.scale(slopes);
        if (4 * part.vectors.size() < 3 * part.vectors.capacity()) {
            part.vectors.shrink_to_fit();
        }
    });
}

}  // namespace partita
