#include "verify/exact/exact_search.hpp"

#include "graph/tolerances.hpp"
#include "verify/exact/exact_model.hpp"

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
        : work_(work), ledger_(work.ledger), assumed_(assumed), limit_{words, ledger_.deadline()} {
        const int first_output = work.graph().layers[work.problem.output_layer.value()].begin;
        for (const Constraint& constraint : ledger_.conjunction(goal)) {
            margins_.emplace_back(margin_of(constraint, first_output), &constraint);
        }
    }

    /// Whether no point has every strict margin above zero and the others at least zero, by ever
    /// more of the last layers.
    bool rules_out_strict() {
        seeks_any_point_ = true;
        for (int layer = work_.problem.output_layer.value(); layer > 0; --layer) {
            std::vector<Margin> strict;
            std::vector<Margin> others;
            for (const auto& [margin, constraint] : margins_) {
                if (layer == 1 || !constraint->outputs.empty()) {
                    (constraint->strict ? strict : others).push_back(margin);
                }
            }
            const std::optional<double> bound =
                strict.empty() ? infinity : maximise(layer, strict, others);
            if (!bound || *bound <= 0) {
                return bound.has_value();
            }
        }
        return false;
    }

    /// Puts in the strict margins without their plateaus, where those are exact.
    ExactSearch& without_plateaus() {
        for (auto& [margin, constraint] : margins_) {
            std::optional<Margin> sloped =
                constraint->strict ? without_plateau(work_.graph(), margin) : std::nullopt;
            if (sloped && sloped->error.weights == 0 && sloped->error.bias == 0) {
                margin = std::move(*sloped);
            }
        }
        return *this;
    }

    std::optional<double> largest_margin() {
        seeks_any_point_ = false;
        std::vector<Margin> all;
        all.reserve(margins_.size());
        for (const auto& each : margins_) {
            all.push_back(each.first);
        }
        return all.empty() ? margin_of_empty_conjunction : maximise(1, all, {});
    }

private:
    [[nodiscard]] double level() const {
        return seeks_any_point_ ? std::numeric_limits<double>::denorm_min() : ledger_.bar();
    }

    std::optional<double> maximise(int first_layer, std::span<const Margin> maximised,
                                   std::span<const Margin> required) {
        const std::optional<ExactModel> model =
            build_exact_model({work_.graph(), work_.problem.region, work_.bounds, assumed_,
                               first_layer, maximised, required},
                              limit_);
        return model ? explore(*model, model->relaxation) : std::nullopt;
    }

    std::optional<double> explore(const ExactModel& model, ExactSimplex node) {
        using Outcome = ExactSimplex::Outcome;
        const Outcome outcome = node.solve(level(), limit_);
        if (outcome == Outcome::out_of_work || ledger_.should_stop()) {
            return std::nullopt;
        }
        if (outcome != Outcome::optimal) {
            return outcome == Outcome::empty ? -infinity : rounded_up(node.bound());
        }
        const auto broken = std::ranges::find_if(model.relus, [&](const ExactModel::Relu& relu) {
            return node.value(relu.output) > 0 && node.value(relu.slack) > 0;
        });
        if (broken == model.relus.end()) {
            offer(model, node);
            return rounded_up(node.bound());
        }
        double bound = -infinity;
        for (const int variable : {broken->slack, broken->output}) {
            ExactSimplex child = node;
            child.fix_at_zero(variable, limit_);
            const std::optional<double> part = explore(model, std::move(child));
            if (!part) {
                return std::nullopt;
            }
            if (seeks_any_point_ && *part > 0) {
                return infinity;
            }
            bound = std::max(bound, *part);
        }
        return bound;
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
    WorkLimit limit_;
    std::vector<std::pair<Margin, const Constraint*>> margins_;
    /// If so, only whether the maximum is above zero matters.
    bool seeks_any_point_ = false;
};

}  // namespace

void rule_out_ties(Workspace& work) {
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
        if (ledger.is_open(goal) &&
            ExactSearch(work, goal, work.bounds, words).rules_out_strict()) {
            ledger.prove(goal, tolerance::tie, Stage::bounds);
        }
    }
}

std::optional<double> bound_exactly(Workspace& work, int goal, const NeuronBounds& assumed) {
    if (!work.problem.output_layer) {
        return std::nullopt;
    }
    if (ExactSearch(work, goal, assumed, words_for_a_part).rules_out_strict() ||
        (work.problem.goals[goal].may_tie && ExactSearch(work, goal, assumed, words_for_a_part)
                                                 .without_plateaus()
                                                 .rules_out_strict())) {
        return tolerance::tie;
    }
    const std::optional<double> bound =
        ExactSearch(work, goal, assumed, words_for_a_part).largest_margin();
    if (!bound) {
        work.ledger.doubt(
            "the margin is too near the level to rule out for LPs in doubles, and the network is "
            "too large for exact arithmetic");
    }
    return bound;
}

}  // namespace partita
