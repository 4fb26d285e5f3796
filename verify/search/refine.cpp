#include "verify/search/refine.hpp"

#include "bounds/linear_bounds.hpp"
#include "bounds/spheres.hpp"
#include "verify/search/end_search.hpp"

namespace partita {
namespace {

/// Refining pays where one refined layer feeds another. A single one is left to tiles, unless
/// spheres have taken their place.
constexpr int least_dense_layers = 2;

/// Above one layer of ReLUs, a few nodes nearly reach the true ends.
int nodes_for(int layer, int nodes_per_end) {
    constexpr int few = 32;
    return layer == 2 && nodes_per_end > few ? few + (nodes_per_end - few) / 8 : nodes_per_end;
}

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

std::function<bool(int)> reporting_to(Ledger& ledger) {
    return [&ledger](int nodes) {
        ledger.count_nodes(nodes);
        ledger.pause();
        return !ledger.should_stop();
    };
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
    return layers >= least_dense_layers || has_spheres(work.bounds) ? neurons : 0;
}

void refine_end(Workspace& work, int neuron, double sign, double enough, int nodes) {
    const Objective end = sum_of(work.graph(), work.bounds, neuron, sign);
    const ProvenRange found =
        search_ends(work.packed, work.bounds, {&end, 1},
                    {nodes, enough, thorough_tactics, reporting_to(work.ledger)})
            .front();
    proof::Narrowings lemmas;
    narrow_sum(work.bounds, neuron, sign, found.upper, lemmas, [&] { return found.of_upper; });
    lemmas.move_into(work.bounds.trail);
}

void refine_neurons(Workspace& work, int nodes_per_end) {
    const Ledger::Scope scope = work.ledger.begin(Step::refining);
    for (int layer = 1; layer < work.graph().layer_count() && !work.ledger.should_stop(); ++layer) {
        if (is_dense(work.graph(), layer)) {
            const EndSearch plan{.nodes_per_end = nodes_for(layer, nodes_per_end),
                                 .enough = enough_for_ends(work.graph(), layer),
                                 .goes_on = reporting_to(work.ledger)};
            narrow_layer(work.packed, work.bounds, layer, [&](std::span<const Objective> ends) {
                return search_ends(work.packed, work.bounds, ends, plan);
            });
        }
    }
}

}  // namespace partita
