#include "verify/search/refine.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/work.hpp"
#include "verify/search/end_search.hpp"

namespace partita {
namespace {

constexpr double first_nodes_per_end = 16;
constexpr double growth = 4;

/// The first turn's budget is a second or two, or what a sweep costs if that is more.
constexpr double first_budget = 1 << 29;

/// Refining pays where one refined layer feeds another.
constexpr int least_layers = 2;

/// Fewer nodes gain no more than steps on the slopes do.
constexpr int least_nodes_per_end = 8;
constexpr int steps_without_nodes = 3;

/// What a batch costs, in plain passes: of an end's nodes, a goal's, and a sweep's ends.
constexpr double passes_for_ends = 4;
constexpr double passes_for_goals = 7;
constexpr double passes_for_sweep = 5;

/// Where no MILP can take over at all, betas alone have to show that a node is empty.
constexpr Tactics thorough_tactics{
    .child_schedule = {.steps = 30, .alpha_rate = 0.2F, .last_share = 0.1F}};

/// The work of a plain pass for a neuron's sum, for each lane.
double work_of_pass(const Workspace& work, int neuron, LinearBounder& bounder) {
    const Objective end = sum_of(work.graph(), work.bounds, neuron);
    const std::int64_t before = work_done;
    bounder.ranges(work.bounds, {&end, 1}, 0, -infinity, {});
    return static_cast<double>(work_done - before + 1) / lane_count;
}

std::function<bool(int)> reporting_to(Ledger& ledger) {
    return [&ledger](int nodes) {
        ledger.count_nodes(nodes);
        ledger.pause();
        return !ledger.should_stop();
    };
}

}  // namespace

Refinement::Refinement(const Workspace& work, int turn) : nodes_(work.graph().layers.size()) {
    const FlatGraph& graph = work.graph();
    LinearBounder bounder(work.packed);
    // By layer, the work of a pass for every end.
    std::vector<double> passes(nodes_.size());
    for (int layer = 2; layer < graph.layer_count(); ++layer) {
        std::vector<int> neurons = relaxed_neurons(graph, work.bounds, layer);
        std::erase_if(neurons, [&](int n) {
            return !reads_hidden_neurons(graph, n) || graph.activation[n] == Activation::hinge;
        });
        if (!neurons.empty()) {
            passes[layer] = 2.0 * static_cast<double>(neurons.size()) *
                            work_of_pass(work, neurons[neurons.size() / 2], bounder);
        }
    }
    const double sweep = passes_for_sweep * std::reduce(passes.begin(), passes.end());
    const double scale = std::pow(growth, turn);
    double budget = scale * std::max(first_budget, sweep);
    auto layers_left =
        static_cast<double>(std::ranges::count_if(passes, [](double own) { return own > 0; }));
    if (layers_left < least_layers) {
        return;
    }
    double total = 0;
    for (int layer = 2; layer < graph.layer_count(); ++layer) {
        if (passes[layer] == 0) {
            continue;
        }
        // Above one layer of ReLUs, a few nodes nearly reach the true ends.
        const double wanted = first_nodes_per_end * (total == 0 ? std::sqrt(scale) : scale);
        const double nodes =
            std::min(wanted, budget / layers_left-- / (passes_for_ends * passes[layer]));
        nodes_[layer] = nodes >= least_nodes_per_end ? static_cast<int>(nodes) : 0;
        const double spent = passes[layer] * (passes_for_sweep + passes_for_ends * nodes_[layer]);
        budget -= spent;
        total += spent;
    }
    if (std::ranges::max(nodes_) > 0) {
        cost_ = total /
                (passes_for_goals * work_of_pass(work, work.problem.goals.front().neuron, bounder));
    }
}

void Refinement::run(Workspace& work) const {
    const Ledger::Scope scope = work.ledger.begin(Step::refining);
    LinearBounder bounder(work.packed);
    for (int layer = 2; layer < work.graph().layer_count() && !work.ledger.should_stop(); ++layer) {
        const EndSearch plan{.nodes_per_end = nodes_[layer],
                             .enough = enough_for_ends(work.graph(), layer),
                             .goes_on = reporting_to(work.ledger)};
        narrow_layer(work.packed, work.bounds, layer, [&](std::span<const Objective> ends) {
            return nodes_[layer] > 0
                       ? search_ends(work.packed, work.bounds, ends, plan, work.ledger.deadline())
                       : bounder.ranges(work.bounds, ends, steps_without_nodes, plan.enough,
                                        work.ledger.deadline());
        });
        work.ledger.pause();
    }
}

void refine_end(Workspace& work, int neuron, double sign, double enough, int nodes) {
    const Objective end = sum_of(work.graph(), work.bounds, neuron, sign);
    const ProvenRange found =
        search_ends(work.packed, work.bounds, {&end, 1},
                    {nodes, enough, thorough_tactics, reporting_to(work.ledger)},
                    work.ledger.deadline())
            .front();
    proof::Narrowings lemmas;
    narrow_sum(work.bounds, neuron, sign, found.upper, lemmas, [&] { return found.of_upper; });
    lemmas.move_into(work.bounds.trail);
}

}  // namespace partita
