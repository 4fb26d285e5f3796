#include "verify/exact/exact_search.hpp"

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "verify/exact/exact_hints.hpp"
#include "verify/proof/evidence_store.hpp"

namespace partita {
namespace {

/// For a part that nothing else can decide: a few seconds.
constexpr std::int64_t words_for_a_part = 30'000'000;

/// For the last layers of all goals together, before it is known that any has a tie.
constexpr std::int64_t words_for_ties = 300'000;

/// Enough for a clip's neurons, which each goal gets however many there are.
constexpr std::int64_t least_words_for_a_goal = 5'000;

class ExactSearch {
public:
    ExactSearch(Workspace& work, int goal, const NeuronBounds& assumed, std::int64_t words)
        : work_(work),
          ledger_(work.ledger),
          assumed_(assumed),
          conjunction_(ledger_.conjunction(goal)),
          limit_{words, ledger_.deadline()} {
        const int first_output = work.graph().layers[work.problem.output_layer.value()].begin;
        for (const Constraint& constraint : conjunction_) {
            margins_.push_back(margin_of(constraint, first_output));
        }
    }

    /// A tie, if no point has every strict margin above zero and the others at least zero, by ever
    /// more of the last layers.
    std::optional<Proven> rule_out_strict() {
        seeks_any_point_ = true;
        for (int layer = work_.problem.output_layer.value(); layer > 0; --layer) {
            std::vector<int> strict;
            std::vector<int> others;
            for (int k = 0; k < std::ssize(conjunction_); ++k) {
                if (layer == 1 || !conjunction_[k].outputs.empty()) {
                    (conjunction_[k].strict ? strict : others).push_back(k);
                }
            }
            const std::optional<Proven> proven =
                strict.empty() ? Proven() : maximise(layer, strict, others);
            if (!proven) {
                break;
            }
            if (proven->bound <= 0) {
                return Proven{tolerance::tie, proven->evidence};
            }
        }
        return std::nullopt;
    }

    /// Puts in the strict margins without their plateaus, where those are exact. A proof cannot
    /// cite them.
    ExactSearch& without_plateaus() {
        for (std::size_t k = 0; k < margins_.size(); ++k) {
            std::optional<Margin> sloped =
                conjunction_[k].strict ? without_plateau(work_.graph(), margins_[k]) : std::nullopt;
            if (sloped && sloped->error.weights == 0 && sloped->error.bias == 0) {
                margins_[k] = std::move(*sloped);
            }
        }
        trail_ = {};
        return *this;
    }

    std::optional<Proven> largest_margin() {
        seeks_any_point_ = false;
        std::vector<int> all(margins_.size());
        std::iota(all.begin(), all.end(), 0);
        return all.empty() ? Proven{margin_of_empty_conjunction} : maximise(1, all, {});
    }

private:
    /// A model, and the constraint of each of its margins.
    struct Task {
        ExactBlueprint blueprint;
        std::vector<int> constraints;
        std::optional<ExactModel> model;
    };

    [[nodiscard]] double level() const {
        return seeks_any_point_ ? std::numeric_limits<double>::denorm_min() : ledger_.cutoff();
    }

    std::optional<Proven> maximise(int first_layer, std::vector<int> constraints,
                                   std::span<const int> required) {
        const std::size_t maximised = constraints.size();
        constraints.insert(constraints.end(), required.begin(), required.end());
        std::vector<Margin> margins(constraints.size());
        std::ranges::transform(constraints, margins.begin(), [&](int k) { return margins_[k]; });
        Task task{{work_.graph(), work_.problem.region, work_.bounds, assumed_, first_layer,
                   std::span(margins).first(maximised), std::span(margins).subspan(maximised)},
                  std::move(constraints)};
        task.model = build_exact_model(task.blueprint, limit_);
        return task.model ? explore(task, task.model->relaxation, trail_) : std::nullopt;
    }

    [[nodiscard]] proof::Evidence explain(const Task& task, const ExactSimplex& node,
                                          ExactSimplex::Outcome outcome,
                                          const proof::Trail& trail) const {
        if (!trail) {
            return {};
        }
        ExactHints exact = hints_for(task.blueprint, *task.model, node, outcome);
        proof::Hints hints{
            .is_contradiction = true, .fixed = std::move(exact.on_sums), .is_in_doubt = true};
        for (std::size_t k = 0; k < task.constraints.size(); ++k) {
            const int index = task.constraints[k];
            ledger_.part().cite(conjunction_[index], index, exact.on_margins[k], hints);
        }
        return {trail, hints};
    }

    std::optional<Proven> explore(const Task& task, ExactSimplex node, const proof::Trail& trail) {
        using Outcome = ExactSimplex::Outcome;
        const ExactModel& model = *task.model;
        const Outcome outcome = node.solve(level(), limit_);
        if (outcome == Outcome::out_of_work || ledger_.should_stop()) {
            return std::nullopt;
        }
        const auto broken = std::ranges::find_if(model.relus, [&](const ExactModel::Relu& relu) {
            return node.value(relu.output) > 0 && node.value(relu.slack) > 0;
        });
        if (outcome != Outcome::optimal || broken == model.relus.end()) {
            if (outcome == Outcome::optimal) {
                offer(model, node);
            }
            return Proven{outcome == Outcome::empty ? -infinity : rounded_up(node.bound()),
                          explain(task, node, outcome, trail)};
        }
        Proven all{-infinity};
        for (const bool is_active : {true, false}) {
            ExactSimplex child = node;
            child.fix_at_zero(is_active ? broken->slack : broken->output, limit_);
            const std::optional<Proven> part =
                explore(task, std::move(child), trail.deciding(broken->neuron, is_active));
            if (!part) {
                return std::nullopt;
            }
            if (seeks_any_point_ && part->bound > 0) {
                return Proven();
            }
            all = worse_of(all, *part);
        }
        return all;
    }

    void offer(const ExactModel& model, const ExactSimplex& node) {
        std::vector<double> input;
        for (const ExactForm& form : model.inputs) {
            Rational value = form.constant;
            for (int j = 0; j < std::ssize(form.coefficients); ++j) {
                limit_.add_product(value, node.value(j), form.coefficients[j]);
            }
            input.push_back(value.get_d());
        }
        if (!input.empty() && !seeks_any_point_) {
            ledger_.offer_around(input, Stage::milp);
        }
    }

    Workspace& work_;
    Ledger& ledger_;
    const NeuronBounds& assumed_;
    proof::Trail trail_ = assumed_.trail;
    const Conjunction& conjunction_;
    WorkLimit limit_;
    /// One for each constraint.
    std::vector<Margin> margins_;
    /// If so, only whether the maximum is above zero matters.
    bool seeks_any_point_ = false;
};

}  // namespace

void rule_out_ties(Workspace& work) {
    if (!work.problem.output_layer || first_outside_domain(work.graph(), work.bounds)) {
        return;
    }
    Ledger& ledger = work.ledger;
    std::vector<int> goals = ledger.open_goals();
    std::erase_if(goals, [&](int goal) {
        return std::ranges::none_of(ledger.conjunction(goal), [](const Constraint& constraint) {
            return constraint.strict && !constraint.outputs.empty();
        });
    });
    for (const int goal : goals) {
        const std::int64_t words =
            std::max(words_for_ties / std::ssize(goals), least_words_for_a_goal);
        if (!ledger.is_open(goal)) {
            continue;
        }
        const Ledger::Scope scope = ledger.begin(Step::exact_ties);
        if (const std::optional<Proven> tie =
                ExactSearch(work, goal, work.bounds, words).rule_out_strict()) {
            ledger.prove(goal, *tie, Stage::bounds);
        }
    }
}

std::optional<Proven> bound_exactly(Workspace& work, int goal, const NeuronBounds& assumed) {
    if (!work.problem.output_layer) {
        return std::nullopt;
    }
    const auto search = [&] { return ExactSearch(work, goal, assumed, words_for_a_part); };
    std::optional<Proven> bound = search().rule_out_strict();
    if (!bound && work.problem.goals[goal].may_tie) {
        bound = search().without_plateaus().rule_out_strict();
    }
    if (!bound) {
        bound = search().largest_margin();
    }
    if (!bound) {
        work.ledger.doubt(
            "the margin is too near the level to rule out for LPs in doubles, and the network is "
            "too large for exact arithmetic");
    }
    return bound;
}

}  // namespace partita
