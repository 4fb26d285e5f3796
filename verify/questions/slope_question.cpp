#include "verify/questions/slope_question.hpp"

#include "verify/questions/tangent_graph.hpp"

namespace partita {
namespace {

/// Each input gets a copy of the network's weights.
constexpr std::size_t most_directions = 64;

/// Whether the constraint needs `terms` to be above zero, or with `or_zero` at least zero.
bool needs_positive(const Constraint& constraint, bool or_zero) {
    return constraint.coefficient_error == 0 &&
           (constraint.constant < 0 ||
            (constraint.constant == 0 && (constraint.strict || or_zero)));
}

/// 1 if the conjunction keeps the second input at or above the first, -1 if below, and else 0.
double order_of(const Conjunction& conjunction, int first, int second) {
    for (const Constraint& constraint : conjunction) {
        const std::vector<Coefficient>& terms = constraint.inputs;
        if (constraint.outputs.empty() && terms.size() == 2 && terms[0].index == first &&
            terms[1].index == second && terms[0].value == -terms[1].value &&
            needs_positive(constraint, true)) {
            return std::copysign(1, terms[1].value);
        }
    }
    return 0;
}

/// A constraint that needs a weighted sum of the outputs to be higher at the second point.
const Constraint* rise_in(const Conjunction& conjunction, int size) {
    const auto is_rise = [&](const Constraint& constraint) {
        const std::span terms = constraint.outputs;
        const auto mirrors = [&](const Coefficient& own, const Coefficient& other) {
            return other.index == own.index + size && other.value == -own.value;
        };
        return constraint.inputs.empty() && !terms.empty() && needs_positive(constraint, false) &&
               std::ranges::equal(terms.first(terms.size() / 2), terms.subspan(terms.size() / 2),
                                  mirrors);
    };
    const auto rise = std::ranges::find_if(conjunction, is_rise);
    return rise == conjunction.end() ? nullptr : &*rise;
}

Region around_both(const Region& pair, std::span<const int> second) {
    Region hull;
    for (int i = 0; i < std::ssize(second); ++i) {
        const int j = second[i];
        hull.lower.push_back(std::min(pair.lower[i], pair.lower[j]));
        hull.upper.push_back(std::max(pair.upper[i], pair.upper[j]));
        hull.slack.push_back({std::max(pair.slack_of(i).below, pair.slack_of(j).below),
                              std::max(pair.slack_of(i).above, pair.slack_of(j).above)});
    }
    const auto stays = [&](const InputChoice& choice) {
        return std::ranges::all_of(choice.inputs,
                                   [&](int i) { return i < hull.size() && second[i] == i; });
    };
    hull.choices =
        pair.choices && std::ranges::all_of(*pair.choices, stays) ? pair.choices : nullptr;
    return hull;
}

/// That the rise has a slope above zero along one direction, unless the weights' signs forbid it.
std::optional<Conjunction> wrong_slope(const TangentGraph& tangent, const Constraint& rise,
                                       int first_slope, double order) {
    Constraint slope{.strict = true};
    Signs signs;
    for (const auto& [index, weight] : std::span(rise.outputs).first(rise.outputs.size() / 2)) {
        const Coefficient& term =
            slope.outputs.emplace_back(Coefficient{first_slope + index, -weight * order});
        signs.add({term.value > 0, term.value < 0}, tangent.signs[term.index]);
    }
    if (!signs.positive) {
        return std::nullopt;
    }
    // Where a whole layer is off, the slope is zero exactly. The counts keep that from being a tie.
    Conjunction conjunction{slope};
    for (int gate = 0; gate < tangent.gate_count; ++gate) {
        conjunction.push_back(
            {.outputs = {{static_cast<int>(tangent.signs.size()) + gate, 1}}, .constant = -0.5});
    }
    return conjunction;
}

}  // namespace

std::optional<SlopeQuestion> slope_question(const UnsafeSet& pairs) {
    if (!pairs.ensemble || pairs.ensemble->members.size() != 2) {
        return std::nullopt;
    }
    const Member& first = pairs.ensemble->members[0];
    const Member& second = pairs.ensemble->members[1];
    const Network& network = first.network;
    if (&network.model() != &second.network.model() ||
        first.wiring != in_order(network.input_size())) {
        return std::nullopt;
    }
    SlopeQuestion question;
    std::ranges::copy_if(first.wiring, std::back_inserter(question.inputs),
                         [&](int i) { return second.wiring[i] != i; });
    bool has_single_outputs = true;
    for (const UnsafeCase& pair : pairs.cases) {
        for (const Conjunction& conjunction : pair.conjunctions) {
            const Constraint* rise = rise_in(conjunction, network.output_size());
            const auto is_ordered = [&](int i) {
                return order_of(conjunction, i, second.wiring[i]) != 0;
            };
            if (rise == nullptr || !std::ranges::all_of(question.inputs, is_ordered)) {
                return std::nullopt;
            }
            has_single_outputs = has_single_outputs && rise->outputs.size() == 2;
            question.highest_margin = std::max(question.highest_margin, rise->constant);
        }
    }
    std::optional<TangentGraph> tangent =
        question.inputs.empty() || question.inputs.size() > most_directions
            ? std::nullopt
            : tangent_graph(network.model().graph, question.inputs, has_single_outputs);
    if (!tangent) {
        return std::nullopt;
    }
    for (const UnsafeCase& pair : pairs.cases) {
        UnsafeCase own{around_both(pair.region, second.wiring)};
        for (const Conjunction& conjunction : pair.conjunctions) {
            for (int k = 0; k < std::ssize(question.inputs); ++k) {
                const int input = question.inputs[k];
                const std::optional<Conjunction> wrong = wrong_slope(
                    *tangent, *rise_in(conjunction, network.output_size()),
                    k * network.output_size(), order_of(conjunction, input, second.wiring[input]));
                const bool can_move = own.region.lower[input] < own.region.upper[input] ||
                                      own.region.slack[input] != Slack{};
                if (wrong && can_move && std::ranges::count(own.conjunctions, *wrong) == 0) {
                    own.conjunctions.push_back(*wrong);
                }
            }
        }
        if (!own.conjunctions.empty()) {
            question.unsafe.cases.push_back(std::move(own));
        }
    }
    // Its points are never run by anyone, so only doubles round them.
    question.model = {.graph = std::move(tangent->graph), .unit_roundoff = 0x1p-53};
    return question;
}

}  // namespace partita
