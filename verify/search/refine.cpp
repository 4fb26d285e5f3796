#include "verify/search/refine.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/threads.hpp"
#include "verify/search/neuron_brancher.hpp"

namespace partita {
namespace {

/// Refining pays where one refined layer feeds another.
constexpr int least_dense_layers = 2;

/// No MILP takes over a stalled node here, so it is given up soon.
constexpr Tactics refining_tactics{.patience = 4};

/// Where no MILP can take over at all, betas alone have to show that a node is empty.
constexpr Tactics thorough_tactics{
    .child_schedule = {.steps = 30, .alpha_rate = 0.2F, .last_share = 0.1F}};

/// Whether the layer is a hidden one whose neurons read at least half of the layer before.
bool is_dense(const FlatGraph& graph, int layer) {
    const auto size = [&](int index) {
        return graph.layers[index].end - graph.layers[index].begin;
    };
    const FlatLayer& range = graph.layers[layer];
    const auto weights = static_cast<double>(nonzeros_of(range.terms));
    return layer > 1 && size(layer) > 0 &&
           (graph.is_layer_of(Activation::relu, layer) ||
            graph.is_layer_of(Activation::curve, layer)) &&
           2 * weights / size(layer) >= size(layer - 1);
}

/// Grows a tree for the upper ends of some sums, and writes their bounds. Returns its nodes.
std::int64_t search_ends(const Workspace& work, std::span<const Objective> ends, int nodes_per_end,
                         double enough, std::span<ProvenRange> bounds, const Tactics& tactics) {
    auto branchers = one_per_worker<NeuronBrancher>(work.packed, work.bounds, ends, tactics);
    Search tree{std::span(branchers)};
    std::int64_t nodes = 0;
    while (!tree.is_exhausted() && nodes < nodes_per_end * std::ssize(ends) &&
           !work.ledger.should_stop()) {
        const Search::Round round = tree.grow(enough);
        nodes += round.nodes;
        for (const Subproblem& node : round.stuck) {
            tree.retire(node.open.front());
        }
        work.ledger.pause();
    }
    for (int k = 0; k < std::ssize(ends); ++k) {
        bounds[k].take(1, tree.proven(k));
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
            neurons += static_cast<int>(relaxed_neurons(work.graph(), work.bounds, layer).size());
        }
    }
    return layers >= least_dense_layers ? neurons : 0;
}

void refine_end(Workspace& work, int neuron, double sign, double enough, int nodes) {
    const Objective end = sum_of(work.graph(), work.bounds, neuron, sign);
    ProvenRange found;
    work.ledger.count_nodes(
        search_ends(work, {&end, 1}, nodes, enough, {&found, 1}, thorough_tactics));
    proof::Narrowings lemmas;
    narrow_sum(work.bounds, neuron, sign, found.upper, lemmas, [&] { return found.of_upper; });
    lemmas.move_into(work.bounds.trail);
}

void refine_neurons(Workspace& work, int nodes_per_end) {
    const auto prove_by_search = [&](std::span<const Objective> ends) {
        std::vector<ProvenRange> bounds(ends.size());
        if (!ends.empty()) {
            const double enough = enough_for_ends(work.graph(), ends.front().layer);
            work.ledger.count_nodes(
                search_ends(work, ends, nodes_per_end, enough, bounds, refining_tactics));
        }
        return bounds;
    };
    const Ledger::Scope scope = work.ledger.begin(Step::refining);
    for (int layer = 1; layer < work.graph().layer_count() && !work.ledger.should_stop(); ++layer) {
        if (is_dense(work.graph(), layer)) {
            narrow_layer(work.packed, work.bounds, layer, prove_by_search);
        }
    }
}

}  // namespace partita
