#include "verify/milp/solve.hpp"

#include "graph/linear_bounds.hpp"
#include "verify/milp/local_search.hpp"
#include "verify/milp/probing.hpp"
#include "verify/milp/tighten.hpp"
#include "verify/solver/branch_and_cut.hpp"

namespace partita {
namespace {

/// Later layers first: a split there moves the bound most.
std::vector<int> priorities_by_layer(const FlatGraph& graph, const Encoding& encoding) {
    std::vector<int> priorities(encoding.model.columns.size());
    for (const EncodedRelu& relu : encoding.relus) {
        if (relu.is_active != no_column) {
            priorities[relu.is_active] = static_cast<int>(
                std::count_if(graph.layers.begin(), graph.layers.end(),
                              [&](const LayerRange& layer) { return layer.end > relu.neuron; }));
        }
    }
    return priorities;
}

/// The search for one goal's largest margin, over the whole region or a part of it.
class GoalMilp {
public:
    GoalMilp(Task& task, const MilpPlan& plan, std::span<const GroupedSum> sums, int goal,
             NeuronBounds assumed, bool whole_region)
        : task_(task),
          ledger_(task.ledger),
          plan_(plan),
          sums_(sums),
          goal_(goal),
          assumed_(std::move(assumed)),
          whole_region_(whole_region) {}

    /// Returns the best bound that was proven.
    double solve() {
        const int neuron = task_.problem.goals[goal_].neuron;
        for (int round = 0; is_open(); ++round) {
            std::optional<Relaxation> root =
                Relaxation::build({task_.graph(), task_.bounds, assumed_, sums_, plan_.formulation},
                                  {&neuron, 1}, plan_.root_cuts);
            if (!root) {
                ledger_.doubt(untamed_model);
                break;
            }
            const Expression margin = root->sum(neuron);
            solve_root(*root, margin, round == 0);
            const bool may_restart =
                plan_.adaptive && plan_.cheap_lps && whole_region_ && round < 0;
            if (!is_open() || branch(*root, margin, may_restart ? 100 : -1) || !may_restart) {
                break;
            }
            narrow_above_bar(*root, margin);
        }
        return bound_;
    }

private:
    [[nodiscard]] bool is_open() const {
        return !ledger_.should_stop() && !(bound_ < ledger_.bar());
    }

    void record(double bound, Stage stage) {
        bound_ = std::min(bound_, std::max(bound, excluded_));
        if (whole_region_) {
            ledger_.prove(goal_, bound_, stage);
        }
    }

    void offer(const Relaxation& root, std::span<const double> point, Stage stage) {
        ledger_.offer(input_at(task_.graph(), root.encoding(), point), stage);
    }

    void solve_root(Relaxation& root, const Expression& margin, bool first) {
        ledger_.begin(Stage::lp);
        const LpSolution solution =
            root.maximise(margin, root.root_limits(ledger_.bar()), ledger_.deadline());
        if (first && whole_region_) {
            ledger_.count_milp(root.encoding().binary_count(), solution.point.empty()
                                                                   ? std::nullopt
                                                                   : std::optional(solution.bound));
        }
        record(solution.bound, Stage::lp);
        if (solution.point.empty()) {
            return;
        }
        root.drop_slack_cuts();
        offer(root, solution.point, Stage::lp);
        if (first && whole_region_ && plan_.cheap_lps && task_.options.attack && is_open()) {
            polish(task_, goal_, input_at(task_.graph(), root.encoding(), solution.point),
                   Stage::lp);
        }
    }

    /// Runs Cbc, for at most `node_limit` nodes if that is not negative. True if it finished.
    bool branch(Relaxation& root, const Expression& margin, std::int64_t node_limit) {
        ledger_.begin(Stage::milp);
        TreeHooks hooks{.bar = [&] { return ledger_.bar(); },
                        .on_point =
                            [&](std::span<const double> point) {
                                const double before = ledger_.lower();
                                offer(root, point, Stage::milp);
                                if (ledger_.lower() > before && plan_.cheap_lps &&
                                    task_.options.attack && is_open() &&
                                    ledger_.aim() == Aim::maximum)
                                    polish(task_, goal_, ledger_.best_input(), Stage::milp);
                            },
                        .on_bound = [&](double bound) { record(bound, Stage::milp); },
                        .should_stop =
                            [&](std::int64_t nodes) {
                                return !is_open() || (node_limit >= 0 && nodes >= node_limit);
                            },
                        .cut_period = plan_.cut_period};
        if (plan_.tree_cuts.any()) {
            hooks.cuts = [&](std::span<const double> point) {
                return violated_cuts(root.blueprint(), root.encoding(), plan_.tree_cuts, point);
            };
        }
        if (!plan_.cheap_lps) {
            hooks.priorities = priorities_by_layer(task_.graph(), root.encoding());
        }
        const TreeOutcome outcome = branch_and_cut(root.program(), margin, hooks);
        ledger_.count_nodes(outcome.nodes);
        record(outcome.bound, Stage::milp);
        if (outcome.bound == infinity && is_open() && node_limit < 0) {
            ledger_.doubt("Cbc gave up on numerical grounds");
        }
        return outcome.finished;
    }

    /// Only points whose margin reaches the bar matter, and they span narrower ranges.
    void narrow_above_bar(Relaxation& root, const Expression& margin) {
        ledger_.begin(Stage::lp);
        excluded_ =
            std::max(excluded_, ledger_.bar() - 1e-6 * std::max(1.0, std::abs(ledger_.bar())));
        root.require({make_row("bar", margin >= excluded_, 0)});
        std::vector<Probe> probes;
        std::vector<int> neurons;
        for (const EncodedRelu& relu : root.encoding().relus) {
            if (relu.neuron < task_.graph().layers[1].begin)
                continue;
            neurons.push_back(relu.neuron);
            probes.push_back({root.sum(relu.neuron), 0, assumed_.sums[relu.neuron], true});
        }
        probe(root, probes, 0, ledger_.deadline());
        for (std::size_t k = 0; k < probes.size(); ++k) {
            assumed_.sums[neurons[k]] = probes[k].range;
        }
    }

    Task& task_;
    Ledger& ledger_;
    const MilpPlan& plan_;
    std::span<const GroupedSum> sums_;
    int goal_;
    NeuronBounds assumed_;
    bool whole_region_;
    /// The points that narrowing has left out have a margin of at most this.
    double excluded_ = -infinity;
    double bound_ = infinity;
};

}  // namespace

void solve_by_milp(Task& task) {
    Ledger& ledger = task.ledger;
    const MilpPlan plan = plan_milp(task);
    ledger.begin(Stage::lp);
    // Tightening must leave time to use what it finds.
    const std::vector<GroupedSum> sums =
        tighten(task, plan, ledger.deadline().within(ledger.deadline().seconds_left() / 2));
    for (const int goal : ledger.open_goals()) {
        if (const auto best = ledger.best_input();
            !best.empty() && plan.cheap_lps && task.options.attack && ledger.is_open(goal)) {
            polish(task, goal, best, Stage::lp);
        }
        if (ledger.is_open(goal)) {
            GoalMilp(task, plan, sums, goal, task.bounds, true).solve();
        }
    }
}

double solve_part_by_milp(Task& task, int goal, const NeuronBounds& assumed) {
    const MilpPlan plan{.root_cuts = {.ball = true}, .cheap_lps = true};
    const double bound = GoalMilp(task, plan, {}, goal, assumed, false).solve();
    task.ledger.begin(Stage::search);
    return bound;
}

void polish(Task& task, int goal, std::span<const double> input, Stage stage) {
    const int neuron = task.problem.goals[goal].neuron;
    if (auto pieces =
            Relaxation::build({task.graph(), task.bounds, task.bounds}, {&neuron, 1}, {})) {
        const auto peak = climb_pieces(*pieces, pieces->sum(neuron), input, task.ledger.deadline());
        if (!peak.empty()) {
            task.ledger.offer(peak, stage);
        }
    }
}

}  // namespace partita
