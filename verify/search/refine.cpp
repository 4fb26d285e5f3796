#include "verify/search/refine.hpp"

#include "graph/linear_bounds.hpp"
#include "graph/partition_rows.hpp"
#include "graph/threads.hpp"
#include "verify/search/split_tree.hpp"

namespace partita {
namespace {

/// Refining pays where one refined layer feeds another.
constexpr int least_dense_layers = 2;

/// No MILP takes over a stalled node here, so it is given up soon.
constexpr int refining_patience = 4;

/// Whether the layer is a hidden one whose neurons read at least half of the layer before.
bool is_dense(const FlatGraph& graph, int layer) {
    const auto size = [&](int index) {
        return graph.layers[index].end - graph.layers[index].begin;
    };
    const FlatLayer& range = graph.layers[layer];
    const auto weights = static_cast<double>(nonzeros_of(range.terms));
    return layer > 1 && size(layer) > 0 && graph.activation[range.begin] == Activation::relu &&
           2 * weights / size(layer) >= size(layer - 1);
}

/// A layer is local if its neurons depend on at most this share of the unstable ones. Beyond it, a
/// search for each end costs more than it saves.
constexpr double widest_local_share = 0.25;

/// Finding an end's rows and its root cost about this many of its nodes.
constexpr int nodes_for_rows_of_an_end = 300;

/// The share of all unstable neurons on which one of the layer's depends, or 0 if it is not local.
double local_share(const Workspace& work, int layer) {
    const std::vector<int> neurons = unstable_neurons(work.graph(), work.bounds, layer);
    if (neurons.empty() || work.graph().activation[neurons.front()] != Activation::relu) {
        return 0;
    }
    constexpr std::size_t samples = 4;
    double reached = 0;
    Cone cone;
    for (std::size_t k = 0; k < samples; ++k) {
        const Objective sum =
            sum_of(work.graph(), work.bounds, neurons[k * neurons.size() / samples]);
        cone.trace(work.packed, work.bounds, {&sum, 1});
        reached += static_cast<double>(cone.unstable().size()) / samples;
    }
    const double share = reached / take_census(work.graph(), work.bounds).unstable;
    return share <= widest_local_share ? share : 0;
}

/// Grows a tree for the upper ends of some sums, and writes their bounds. Returns its nodes.
std::int64_t search_ends(const Workspace& work, std::span<const Objective> ends,
                         const PackedRows* rows, int nodes_per_end, std::span<Interval> bounds) {
    SplitTree tree(work.packed, work.bounds, {ends.begin(), ends.end()}, rows, refining_patience);
    std::int64_t nodes = 0;
    while (!tree.is_exhausted() && nodes < nodes_per_end * std::ssize(ends) &&
           !work.ledger.deadline().passed()) {
        const SplitTree::Growth growth = tree.grow(0, false);
        nodes += growth.nodes;
        for (const SplitNode& node : growth.stuck) {
            tree.retire(node.objective, node.bound);
        }
    }
    for (int k = 0; k < std::ssize(ends); ++k) {
        bounds[k].upper = tree.bound(k);
    }
    return nodes;
}

}  // namespace

int refinable_count(const Workspace& work) {
    int layers = 0;
    int neurons = 0;
    for (int layer = 1; layer < work.graph().layer_count(); ++layer) {
        if (is_dense(work.graph(), layer)) {
            ++layers;
            neurons += static_cast<int>(unstable_neurons(work.graph(), work.bounds, layer).size());
        }
    }
    return layers >= least_dense_layers ? neurons : 0;
}

void refine_neurons(Workspace& work, int nodes_per_end) {
    const Deadline& deadline = work.ledger.deadline();
    const auto prove_by_search = [&](std::span<const Objective> ends) {
        std::vector<Interval> bounds(ends.size());
        work.ledger.count_nodes(search_ends(work, ends, nullptr, nodes_per_end, bounds));
        return bounds;
    };
    work.ledger.begin(Stage::search);
    for (int layer = 1; layer < work.graph().layer_count() && !deadline.passed(); ++layer) {
        if (is_dense(work.graph(), layer)) {
            narrow_layer(work.packed, work.bounds, layer, prove_by_search);
        }
    }
}

std::int64_t cost_of_local_refining(const Workspace& work, int nodes_per_end) {
    double shares = 0;
    for (int layer = 1; layer < work.graph().layer_count(); ++layer) {
        const auto ends = 2 * unstable_neurons(work.graph(), work.bounds, layer).size();
        shares += static_cast<double>(ends) * local_share(work, layer);
    }
    return static_cast<std::int64_t>(
        std::ceil(shares * (nodes_per_end + nodes_for_rows_of_an_end)));
}

void refine_local_neurons(Workspace& work, int nodes_per_end) {
    const Deadline& deadline = work.ledger.deadline();
    const BoundProver by_search = [&](std::span<const Objective> ends) {
        std::vector<Interval> bounds(ends.size());
        const auto search = [&](int k) {
            // With no time, the groups keep their intervals, which in a first layer are exact.
            const PackedRows rows(
                work.graph(), work.bounds,
                find_partition_rows(work.packed, work.bounds, ends[k], Deadline(0)));
            search_ends(work, ends.subspan(k, 1), &rows, nodes_per_end,
                        std::span(bounds).subspan(k, 1));
        };
        parallel_for(static_cast<int>(ends.size()), [&](int k, int) {
            if (!deadline.passed()) {
                with_threads(1, [&] { search(k); });
            }
        });
        return bounds;
    };
    const BoundProver by_sweep = [&](std::span<const Objective> ends) {
        return LinearBounder(work.packed)
            .ranges(work.bounds, ends, sweep_steps.back(), 0, deadline);
    };
    work.ledger.begin(Stage::search);
    for (int layer = 1; layer < work.graph().layer_count() && !deadline.passed(); ++layer) {
        narrow_layer(work.packed, work.bounds, layer,
                     local_share(work, layer) > 0 ? by_search : by_sweep);
    }
}

}  // namespace partita
