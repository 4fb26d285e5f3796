#include "verify/milp/solve.hpp"

#include <utility>

#include "verify/exact/exact_search.hpp"
#include "verify/milp/enclosed.hpp"
#include "verify/milp/focus.hpp"
#include "verify/milp/guidance.hpp"
#include "verify/milp/local_search.hpp"
#include "verify/milp/tighten.hpp"
#include "verify/search/goal_bounder.hpp"
#include "verify/search/tile_refine.hpp"
#include "verify/solver/branch_and_cut.hpp"

namespace partita {
namespace {

/// Offers the local maximum of a goal's margin that is reached from `input`. This is an attack.
void polish(Workspace& work, const MilpPlan& plan, int goal, std::span<const double> input,
            Stage stage) {
    if (!work.options.attack || !plan.cheap_lps) {
        return;
    }
    const int neuron = work.problem.goals[goal].neuron;
    if (auto pieces =
            Relaxation::build({work.graph(), work.bounds, work.bounds}, {&neuron, 1}, {})) {
        const auto peak = climb_pieces(*pieces, pieces->sum(neuron), input, work.ledger.deadline());
        if (!peak.empty()) {
            work.ledger.offer(peak, stage);
        }
    }
}

/// The plan for a part of the region. It may be one of thousands, so it gets no tightening.
const MilpPlan part_plan{.root_cuts = {.ball = true}, .cheap_lps = true};

/// Big-M and no rounds of cuts, for a model that takes its rows from the search.
const MilpPlan plain_plan{};

std::vector<int> neurons_for(const Problem& problem, int goal) {
    std::vector<int> neurons = problem.held;
    neurons.push_back(problem.goals[goal].neuron);
    return neurons;
}

/// The search for one goal's largest margin, over the whole region or a part of it.
class GoalMilp {
public:
    /// `is_focused` says that `focus` has made the blueprint's bounds.
    GoalMilp(Workspace& work, const MilpPlan& plan, const Blueprint& blueprint, int goal,
             bool is_focused = false)
        : work_(work),
          ledger_(work.ledger),
          plan_(plan),
          assumed_(blueprint.assumed),
          goal_(goal),
          whole_region_(&blueprint.assumed == &blueprint.proven),
          is_focused_(is_focused),
          root_(Relaxation::build(blueprint, neurons_for(work.problem, goal), plan.root_cuts)) {}

    /// Tries the bounder at each node before the LP.
    void lean_on(GoalBounder& bounder) {
        bounder_ = &bounder;
        best_ = bounder.root_bound();
    }

    /// Returns the best bound that was proven.
    Proven solve() {
        const Ledger::Scope scope = ledger_.begin(Step::root_lp);
        if (!root_) {
            record(resolve({.trail = assumed_.trail}).value_or(Proven()), Stage::milp);
            if (is_open()) {
                ledger_.doubt(untamed_model);
            }
            return best_;
        }
        const Expression margin = root_->sum(work_.problem.goals[goal_].neuron);
        // With cheap LPs, Cbc can afford to learn for itself which binaries matter.
        std::vector<Kink> kinks;
        if (!plan_.cheap_lps) {
            const Guidance guidance(work_, goal_);
            kinks = guidance.kinks(root_->encoding());
            if (root_->blueprint().formulation == Formulation::big_m && !assumed_.ball) {
                guidance.warm_start(*root_);
            }
        }
        solve_root(margin);
        ledger_.pause();
        if (is_open()) {
            branch(margin, std::move(kinks));
        }
        return best_;
    }

private:
    [[nodiscard]] bool is_open() const {
        return (whole_region_ ? ledger_.is_open(goal_) : !ledger_.should_stop()) &&
               !(best_.bound < ledger_.cutoff()) &&
               (work_.encloser == nullptr || !work_.encloser->has_changed());
    }

    /// No branching removes a point that the model admits and that reaches the cutoff. If the
    /// network does not reach it there, only further knots do.
    void refine_if_misled(std::span<const double> point) {
        const Encoding& encoding = root_->encoding();
        if (work_.encloser != nullptr && is_open() &&
            root_->sum(work_.problem.goals[goal_].neuron).at(point) >= ledger_.cutoff() &&
            root_->is_exact_at(point)) {
            work_.encloser->refine_at(values_at(encoding, point), encoding.is_encoded,
                                      work_.problem.goals[goal_].neuron);
        }
    }

    void record(const Proven& proven, Stage stage) {
        best_.lower_to(proven);
        if (whole_region_) {
            ledger_.prove(goal_, best_, stage);
        }
    }

    /// Completes a point of the model by running the network. If that beats the best margin, or
    /// is `promising`, a local search goes on from it.
    void offer(std::span<const double> point, Stage stage, bool promising) {
        const double best = ledger_.lower();
        const std::vector<double> input = input_at(work_.graph(), root_->encoding(), point);
        ledger_.offer(input, stage);
        if ((promising || ledger_.lower() > best) && whole_region_ && is_open()) {
            polish(work_, plan_, goal_, input, stage);
        }
        refine_if_misled(point);
    }

    void solve_root(const Expression& margin) {
        const ProvenSolution solution =
            root_->maximise(margin, ledger_.cutoff(), ledger_.deadline());
        const bool solved = !solution.point.empty();
        ledger_.count_milp(root_->encoding().binary_count(),
                           solved && whole_region_ ? std::optional(solution.bound) : std::nullopt);
        record(solution.proven(), Stage::lp);
        if (solved) {
            root_->drop_slack_cuts();
            offer(solution.point, Stage::lp, true);
        }
    }

    void branch(const Expression& margin, std::vector<Kink> kinks) {
        const Ledger::Scope scope = ledger_.begin(Step::cbc);
        std::int64_t counted = 0;
        const auto count_up_to = [&](std::int64_t nodes) {
            ledger_.count_nodes(nodes - std::exchange(counted, nodes));
        };
        TreeHooks hooks{
            .cutoff = [&] { return ledger_.cutoff(); },
            .on_point = [&](std::span<const double> point) { offer(point, Stage::milp, false); },
            .on_bound = [&](const Proven& proven) { record(proven, Stage::milp); },
            .should_stop =
                [&](std::int64_t nodes) {
                    count_up_to(nodes);
                    ledger_.pause();
                    return !is_open();
                },
            .deadline = ledger_.deadline(),
            .resolve =
                [&](const ModelPart& part, std::span<const double> point) {
                    if (!point.empty()) {
                        ledger_.offer_around(input_at(work_.graph(), root_->encoding(), point),
                                             Stage::milp);
                        refine_if_misled(point);
                    }
                    return resolve(part);
                },
            .cut_period = plan_.cut_period,
            .kinks = std::move(kinks),
            .trail = assumed_.trail,
            .hints = std::bind_front(&Relaxation::hints, &*root_)};
        if (plan_.tree_cuts.any() || !root_->encoding().squares.empty()) {
            hooks.cuts = [&](std::span<const double> point) {
                return violated_cuts(root_->blueprint(), root_->encoding(), plan_.tree_cuts, point);
            };
        }
        if (bounder_ != nullptr) {
            hooks.bound_part = [&](const ModelPart& part) {
                return bounder_->bound(subproblem_of(part));
            };
        }

        const TreeOutcome outcome = branch_and_cut(root_->program(), margin, hooks);
        count_up_to(outcome.nodes);
        record(outcome, Stage::milp);
    }

    [[nodiscard]] Subproblem subproblem_of(const ModelPart& part) const {
        Subproblem own{.trail = part.trail};
        for (const Fixing& fixing : part.fixings) {
            own.ranges.push_back({root_->encoding().model.columns[fixing.column].neuron});
            own.ranges.back().range.narrow(fixing.is_one ? -1 : 1, 0);
        }
        return own;
    }

    /// Bounds a part whose LP is in doubt: by a model of its own, whose numbers suit it better, and
    /// if this is that model, in exact arithmetic.
    std::optional<Proven> resolve(const ModelPart& doubtful) {
        if (!is_open()) {
            return Proven();
        }
        if (is_focused_ && doubtful.fixings.empty()) {
            return bound_exactly(work_, goal_, assumed_);
        }
        NeuronBounds part = subproblem_of(doubtful).within(assumed_);
        const double level =
            level_below(ledger_.cutoff(), std::min(best_.bound, ledger_.upper(goal_)));
        const int margin = work_.problem.goals[goal_].neuron;
        const Proven below = leave_below(part.trail, margin, level);
        if (!focus(work_.graph(), margin, level, part)) {
            return worse_of(below, {level, {part.trail, {}}});
        }
        const Blueprint blueprint{work_.graph(), work_.bounds, part};
        return worse_of(below, GoalMilp(work_, part_plan, blueprint, goal_, true).solve());
    }

    Workspace& work_;
    Ledger& ledger_;
    const MilpPlan& plan_;
    const NeuronBounds& assumed_;
    int goal_;
    bool whole_region_;
    bool is_focused_;
    std::optional<Relaxation> root_;
    GoalBounder* bounder_ = nullptr;
    Proven best_;
};

/// Tightening must leave time to use what it finds.
Deadline time_for_tightening(const Ledger& ledger) {
    return ledger.deadline().within(ledger.deadline().seconds_left() / 2);
}

/// The last turn of refining gains less than the nodes that its time would buy.
constexpr std::size_t turns_before_milp = tile_turns.size() - 1;

void solve_from_search(Workspace& work) {
    const Deadline deadline = time_for_tightening(work.ledger);
    for (const TileTurn& turn : std::span(tile_turns).first(turns_before_milp)) {
        if (deadline.passed() || cost_of_refining_with_tiles(work, turn) == 0) {
            break;
        }
        work.for_each_open_goal([&](int goal, Workspace& own) {
            if (!deadline.passed()) {
                own.ledger.prove(goal, GoalBounder(own, goal).root_bound(), Stage::bounds);
            }
        });
        refine_with_tiles(work, turn, deadline);
    }
    work.for_each_open_goal([](int goal, Workspace& own) {
        GoalBounder bounder(own, goal);
        own.ledger.prove(goal, bounder.root_bound(), Stage::bounds);
        if (own.ledger.is_open(goal)) {
            GoalMilp milp(own, plain_plan,
                          {own.graph(), bounder.with_cuts_in_use(), bounder.with_cuts_in_use()},
                          goal);
            milp.lean_on(bounder);
            milp.solve();
        }
    });
}

/// Knots do not narrow the ranges behind them, as halving an input does. So with few inputs, a MILP
/// that still misleads after this many rounds gives way to two.
constexpr int rounds_before_halving = 3;

/// Solves a goal's enclosing MILP again and again, until no point misleads.
Proven solve_enclosed(Workspace& work, int goal, EnclosedProblem& enclosed) {
    Proven best;
    if (enclosed.is_empty()) {
        return {enclosed.is_whole() ? infinity : -infinity};
    }
    const auto is_open = [&] {
        return work.ledger.is_open(goal) && !(best.bound < work.ledger.cutoff());
    };
    for (int round = 0; is_open(); ++round) {
        if (const auto halves = round == rounds_before_halving ? enclosed.halves() : std::nullopt) {
            std::array<Proven, 2> bounds;
            work.run_tasks(2, [&](int k, Workspace& own) {
                EnclosedProblem part(own, halves->at(k));
                bounds.at(k) = solve_enclosed(own, goal, part);
            });
            return better_of(best, worse_of(bounds[0], bounds[1]));
        }
        if (!enclosed.build()) {
            break;
        }
        Workspace& inner = enclosed.inner();
        if (enclosed.is_whole()) {
            const MilpPlan plan = plan_milp(inner);
            const Tightening tightening = tighten(inner, plan, time_for_tightening(work.ledger));
            best.lower_to(GoalMilp(inner, plan, tightening.blueprint(inner, plan), goal).solve());
        } else {
            const Blueprint blueprint{inner.graph(), inner.bounds, enclosed.inner_assumed()};
            best.lower_to(GoalMilp(inner, part_plan, blueprint, goal).solve());
        }
        if (!enclosed.has_changed()) {
            break;
        }
    }
    return best;
}

}  // namespace

void solve_by_milp(Workspace& work) {
    Ledger& ledger = work.ledger;
    const Ledger::Scope scope = ledger.begin(Step::root_lp);
    if (work.graph().is_curved()) {
        EnclosedProblem enclosed(work, work.bounds);
        for (const int goal : ledger.open_goals()) {
            if (ledger.is_open(goal)) {
                ledger.prove(goal, solve_enclosed(work, goal, enclosed), Stage::milp);
            }
        }
        return;
    }
    const MilpPlan plan = plan_milp(work);
    if (const auto best = ledger.best_point()) {
        polish(work, plan, best->first, best->second, Stage::lp);
    }
    if (ledger.open_goals().empty()) {
        return;
    }
    if (plan.starts_from_search) {
        solve_from_search(work);
        return;
    }
    const Tightening tightening = tighten(work, plan, time_for_tightening(ledger));
    work.for_each_open_goal([&](int goal, Workspace& own) {
        GoalMilp(own, plan, tightening.blueprint(own, plan), goal).solve();
    });
}

Proven solve_part_by_milp(Workspace& work, int goal, NeuronBounds assumed) {
    // A model's moves start at the ball's centre.
    for (int i = 0; i < work.graph().input_size() && assumed.ball; ++i) {
        Interval& range = assumed.sums[i];
        range = {std::min(range.lower, assumed.centre(i)),
                 std::max(range.upper, assumed.centre(i))};
    }
    const Ledger::Scope scope = work.ledger.begin(Step::root_lp);
    if (work.graph().is_curved()) {
        EnclosedProblem enclosed(work, assumed);
        return solve_enclosed(work, goal, enclosed);
    }
    return GoalMilp(work, part_plan, {work.graph(), work.bounds, assumed}, goal).solve();
}

}  // namespace partita
