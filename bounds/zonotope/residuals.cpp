#include "bounds/zonotope/residuals.hpp"

#include "bounds/bounds.hpp"
#include "graph/rounding.hpp"
#include "graph/threads.hpp"

namespace partita {

Residuals::Residuals(const FlatGraph& graph, std::span<BatchSum> sums)
    : slopes(graph.size()),
      charges(graph.size()),
      sizes(graph.size()),
      graph_(graph),
      sums_(sums),
      readers_(graph.layers.size()) {
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        for (const Term& term : graph.layers[layer].terms) {
            readers_[term.source].emplace_back(layer, term, Direction::backward);
        }
    }
}

bool Residuals::is_waist(int layer, int last) const {
    return std::all_of(graph_.layers.begin() + layer + 1, graph_.layers.begin() + last + 1,
                       [&](const FlatLayer& later) {
                           return later.terms.empty() || later.terms.front().source >= layer;
                       });
}

Lanes<double> Residuals::pass_back(int layer, std::span<const Request> requests,
                                   BatchSum& sum) const {
    std::vector<SparseBatch> batches(layer + 1);
    for (std::size_t lane = 0; lane < requests.size(); ++lane) {
        batches[layer].neurons.push_back(requests[lane].neuron);
        batches[layer].vectors.emplace_back()[lane] = 1;
    }
    Lanes<double> charged{};
    Lanes<double> best;
    best.fill(infinity);
    // The earliest layer that those passed so far read.
    int earliest = layer;
    for (int index = layer - 1; index >= 0; --index) {
        if (const std::vector<Term>& terms = graph_.layers[index + 1].terms; !terms.empty()) {
            earliest = std::min(earliest, terms.front().source);
        }
        for (const Edge& edge : readers_[index]) {
            if (edge.from_layer <= layer) {
                sum.add(edge, batches[edge.from_layer]);
            }
        }
        SparseBatch& batch = batches[index] = sum.take();
        if (earliest >= index) {
            const Lanes<double> pending = batch.weighted_size(sizes);
            bool is_enough = true;
            for (std::size_t lane = 0; lane < requests.size(); ++lane) {
                const double total = charged[lane] + pending[lane];
                best[lane] = total < best[lane] ? total : best[lane];
                is_enough =
                    is_enough && (total <= requests[lane].enough || pending[lane] <= charged[lane]);
            }
            if (is_enough) {
                break;
            }
            std::fill(batches.begin() + index + 1, batches.end(), SparseBatch{});
        }
        std::ranges::transform(charged, batch.weighted_size(charges), charged.begin(), std::plus());
        batch.scale(slopes);
    }
    return best;
}

std::vector<double> Residuals::bound(int layer, std::span<const Request> requests,
                                     const Deadline& deadline) {
    std::vector<double> bounds(requests.size(), infinity);
    parallel_for(batches_for(static_cast<int>(requests.size())), [&](int index, int worker) {
        if (deadline.passed()) {
            return;
        }
        const auto part = batch_of(requests, index, lane_count);
        const Lanes<double> found = pass_back(layer, part, sums_[worker]);
        for (std::size_t lane = 0; lane < part.size(); ++lane) {
            bounds[index * lane_count + lane] = Rounded(found[lane]).upper(graph_.size());
        }
    });
    return bounds;
}

}  // namespace partita
