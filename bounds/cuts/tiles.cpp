#include "bounds/cuts/tiles.hpp"

#include <map>
#include <queue>
#include <utility>

#include "bounds/spheres.hpp"
#include "graph/threads.hpp"

namespace partita {
namespace {

/// A tile is small if it has at most this share of the unstable neurons, on average. A search of a
/// larger one is little easier than that of the whole.
constexpr double widest_tile_share = 0.25;

/// Tiles overlap, and hold their weights written out, in several layouts.
constexpr std::size_t most_weights_in_tiles = 1 << 22;

/// What some neurons depend on, in ascending order, and how far each can move them.
struct Reach {
    std::vector<int> neurons;
    std::vector<double> influences;
};

/// Adds the weights that it meets to `weights`. `scratch` is by neuron, and is left as zeros.
Reach reach_of(const FlatGraph& graph, const NeuronBounds& bounds, std::span<const int> tops,
               std::vector<double>& scratch, std::size_t& weights) {
    Reach reach;
    std::priority_queue<int> waiting;
    const auto touch = [&](int neuron, double influence) {
        if (scratch[neuron] == 0) {
            waiting.push(neuron);
        }
        scratch[neuron] += std::max(influence, std::numeric_limits<double>::min());
    };
    for (const int neuron : tops) {
        touch(neuron, 1);
    }
    while (!waiting.empty()) {
        const int neuron = waiting.top();
        waiting.pop();
        const double influence = std::exchange(scratch[neuron], 0);
        reach.neurons.push_back(neuron);
        reach.influences.push_back(influence);
        graph.for_each_entry(graph.layer_of(neuron), neuron, [&](int source, double weight) {
            if (!is_dead(graph, bounds, source)) {
                touch(source, influence * std::abs(weight));
                ++weights;
            }
        });
    }
    std::ranges::reverse(reach.neurons);
    std::ranges::reverse(reach.influences);
    return reach;
}

/// One for each site of the layer, or none if they are not small.
std::vector<Reach> small_reaches(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
    std::map<int, std::vector<int>> sites;
    for (const int neuron : unstable_neurons(graph, bounds, layer)) {
        if (graph.activation[neuron] == Activation::relu) {
            sites[graph.cone_order(neuron)].push_back(neuron);
        }
    }
    if (widest_tile_share * static_cast<double>(sites.size()) < 1) {
        return {};
    }
    double room =
        widest_tile_share * take_census(graph, bounds).unstable * static_cast<double>(sites.size());
    std::vector<Reach> reaches;
    std::vector<double> scratch(graph.size());
    std::size_t weights = 0;
    for (const auto& [site, tops] : sites) {
        reaches.push_back(reach_of(graph, bounds, tops, scratch, weights));
        room -= static_cast<double>(std::ranges::count_if(
            reaches.back().neurons, [&](int n) { return is_unstable(graph, bounds, n); }));
        if (room < 0 || weights > most_weights_in_tiles) {
            return {};
        }
    }
    return reaches;
}

/// The entries of `row` whose columns are among `originals`, by their places there.
NeuronRow renumbered(SparseMatrix::Row row, std::span<const int> originals) {
    NeuronRow own;
    auto place = originals.begin();
    for (std::size_t k = 0; k < row.size(); ++k) {
        place = std::lower_bound(place, originals.end(), row.columns[k]);
        if (place != originals.end() && *place == row.columns[k]) {
            own.columns.push_back(static_cast<int>(place - originals.begin()));
            own.values.push_back(row.values[k]);
        }
    }
    return own;
}

void take_cuts(const FlatGraph& graph, const NeuronBounds& bounds, Tile& tile) {
    int number = 0;
    for (const auto& group : bounds.cuts) {
        std::vector<Cut> cuts;
        for (const Cut& cut : group->cuts) {
            const auto place = std::ranges::lower_bound(tile.originals, cut.neuron);
            // Such a cut reads what its neuron does, so what is left out is dead.
            if (place != tile.originals.end() && *place == cut.neuron &&
                (cut.terms.size() == 0 || cut.terms.columns.back() < graph.size()) &&
                !group->reads_distances) {
                cuts.push_back({static_cast<int>(place - tile.originals.begin()), cut.sign,
                                renumbered(cut.terms, tile.originals), cut.constant, cut.fact});
                tile.original_cuts.push_back(number);
            }
            ++number;
        }
        add_cuts(tile.graph, std::move(cuts), tile.bounds);
    }
}

Tile cut_out(const FlatGraph& graph, const NeuronBounds& bounds, std::vector<int> neurons) {
    const auto inputs =
        static_cast<int>(std::ranges::lower_bound(neurons, graph.input_size()) - neurons.begin());
    Tile tile{.graph = flatten(graph_with_input(inputs))};
    for (int k = 0; k < std::ssize(neurons); ++k) {
        const int n = neurons[k];
        tile.bounds.sums.push_back(bounds.sums[n]);
        tile.bounds.error.push_back(bounds.error[n]);
        if (k < inputs) {
            continue;
        }
        // A folding error may refer to neurons outside the tile, which the allowance has covered.
        tile.graph.add_neuron(
            renumbered(graph.row(n), neurons), graph.bias[n], graph.activation[n],
            {.bias = graph.activation[n] == Activation::product ? 0 : bounds.error[n]});
        if (k + 1 == std::ssize(neurons) || graph.layer_of(neurons[k + 1]) != graph.layer_of(n)) {
            tile.graph.end_layer(graph.curve_of(n));
        }
    }
    tile.bounds.ball = bounds.ball.restricted_to(std::span(neurons).first(inputs));
    tile.names = bounds.trail.names_of(neurons);
    tile.bounds.trail = bounds.trail.renamed(tile.names);
    tile.originals = std::move(neurons);
    take_cuts(graph, bounds, tile);
    return tile;
}

std::vector<Tile> tiles_of(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
    const std::vector<Reach> reaches = small_reaches(graph, bounds, layer);
    std::vector<double> totals(graph.size());
    for (const Reach& reach : reaches) {
        for (std::size_t k = 0; k < reach.neurons.size(); ++k) {
            totals[reach.neurons[k]] += reach.influences[k];
        }
    }
    std::vector<Tile> tiles(reaches.size());
    share_out(static_cast<int>(tiles.size()), [&](int index) {
        const Reach& reach = reaches[index];
        tiles[index] = cut_out(graph, bounds, reach.neurons);
        for (std::size_t k = 0; k < reach.neurons.size(); ++k) {
            tiles[index].shares.push_back(reach.influences[k] / totals[reach.neurons[k]]);
        }
    });
    return tiles;
}

}  // namespace

std::vector<Tile> find_tiles(const FlatGraph& graph, const NeuronBounds& bounds, int lowest_layer) {
    std::vector<Tile> tiles;
    for (int layer = graph.layer_count() - 1;
         layer >= lowest_layer && tiles.empty() && !has_spheres(bounds); --layer) {
        tiles = tiles_of(graph, bounds, layer);
    }
    return tiles;
}

}  // namespace partita
