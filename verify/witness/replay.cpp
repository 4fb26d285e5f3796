#include "verify/witness/replay.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "graph/tolerances.hpp"
#include "verify/witness/rounding_noise.hpp"

namespace partita {
namespace {

using Values = std::vector<std::vector<double>>;

double margin_of(const Constraint& constraint, const Values& values) {
    long double margin = constraint.constant;
    for (const auto& [index, value] : constraint.inputs) {
        margin += static_cast<long double>(value) * values.front()[index];
    }
    for (const auto& [index, value] : constraint.outputs) {
        margin += static_cast<long double>(value) * values.back()[index];
    }
    return std::isfinite(margin) ? static_cast<double>(margin) : -HUGE_VAL;
}

double scale_of(const Constraint& constraint, const Values& values) {
    double scale = std::abs(constraint.constant);
    for (const auto& [index, value] : constraint.outputs) {
        scale += std::abs(value * values.back()[index]);
    }
    return scale;
}

/// How far the margin may be above that of the property's own numbers.
double overstatement(const Constraint& constraint, const Values& values) {
    double largest = 0;
    for (const Coefficient& term : constraint.inputs) {
        largest = std::max(largest, std::abs(values.front()[term.index]));
    }
    for (const Coefficient& term : constraint.outputs) {
        largest = std::max(largest, std::abs(values.back()[term.index]));
    }
    return constraint.constant_step + constraint.coefficient_error * largest;
}

bool meets_choices(const Region& region, std::span<const double> point) {
    return !region.choices || std::ranges::all_of(*region.choices, [&](const InputChoice& choice) {
        return std::ranges::any_of(choice.boxes, [&](const std::vector<Interval>& box) {
            return std::ranges::equal(box, choice.inputs, [&](Interval range, int input) {
                return range.lower <= point[input] && point[input] <= range.upper;
            });
        });
    });
}

/// A Sigmoid or Softmax saturates, so a wide margin before it can be none after it.
bool holds_after_tail(const Model& model, const Constraint& written, const Values& values) {
    const Values ends = {values.front(), apply_tail(model.tail, values.back())};
    double spread = 1;
    for (const double logit : values.back()) {
        spread = std::max(spread, std::abs(logit));
    }
    double noise = 0;
    for (const auto& [index, value] : written.outputs) {
        if (model.logs_probabilities && model.tail == Tail::log_softmax &&
            ends.back()[index] < least_log_probability(model)) {
            return false;
        }
        // Runtimes approximate a Sigmoid to an absolute error, and exponentials to a relative one.
        const double output = model.tail == Tail::softmax ? ends.back()[index] : 1;
        const double scale = model.tail == Tail::sigmoid ? 1 : 2 * spread * output;
        const double underflow = model.computes_in_float16() ? 0x1p-24 : 0x1p-126;
        noise += std::abs(value) * (model.unit_roundoff * scale + underflow);
    }
    return margin_of(written, ends) > tolerance::noise_multiple * noise;
}

/// The margin, less what folding and rounding in the replay itself may have added. That only shows
/// where large terms cancel, or beside a tie.
double sure_margin(const Model& model, const Constraint& constraint, const Values& values) {
    const double margin = margin_of(constraint, values);
    const double negligible = tolerance::distinct * std::abs(margin);
    if (!model.graph.is_curved() &&
        worst_rounding(model.graph, values, constraint.outputs) < negligible) {
        return margin;
    }
    const double doubt = tolerance::noise_multiple *
                         rounding_noise(model, Arithmetic::replay, values, constraint.outputs);
    if (doubt <= negligible) {
        return margin;
    }
    return std::isfinite(doubt) ? margin - doubt : -HUGE_VAL;
}

}  // namespace

Replay replay(const Model& model, const UnsafeCase& unsafe, const Candidate& candidate,
              double to_beat) {
    if (!meets_choices(unsafe.region,
                       candidate.stands_for.empty() ? candidate.input : candidate.stands_for)) {
        return {.margin = -HUGE_VAL};
    }
    const Values rounded = evaluate_layers(model.graph, candidate.input);
    const Values inside =
        candidate.stands_for.empty() ? rounded : evaluate_layers(model.graph, candidate.stands_for);

    std::vector<Replay> rough;
    for (const Conjunction& conjunction : unsafe.conjunctions) {
        Replay own{.margin = conjunction.empty() ? margin_of_empty_conjunction : HUGE_VAL,
                   .conjunction = static_cast<int>(rough.size())};
        for (const Constraint& constraint : conjunction) {
            own.margin = std::min(own.margin, margin_of(constraint, inside));
            own.scale = std::max(own.scale, scale_of(constraint, inside));
        }
        rough.push_back(own);
    }
    std::ranges::stable_sort(rough, std::greater(), &Replay::margin);

    Replay best{.margin = -HUGE_VAL};
    for (Replay own : rough) {
        if (own.margin < 0 ? own.margin <= best.margin : best.is_witness) {
            break;
        }
        if (own.margin < 0 && own.margin <= to_beat) {
            return best.margin == -HUGE_VAL ? own : best;
        }
        own.is_unsafe = true;
        for (const Constraint& constraint : unsafe.conjunctions[own.conjunction]) {
            const double margin = sure_margin(model, constraint, inside);
            own.margin = std::min(own.margin, margin);
            own.is_unsafe = own.is_unsafe && (constraint.strict ? margin > 0 : margin >= 0);
        }
        own.is_witness = own.is_unsafe;
        for (const Constraint& constraint : unsafe.conjunctions[own.conjunction]) {
            if (!own.is_unsafe) {
                break;
            }
            const double noise =
                tolerance::noise_multiple *
                    rounding_noise(model, Arithmetic::runtime, rounded, constraint.outputs) +
                overstatement(constraint, rounded);
            const double least =
                std::min(margin_of(constraint, inside), margin_of(constraint, rounded));
            own.is_witness = own.is_witness && (constraint.strict ? least > noise : least >= noise);
            if (constraint.as_written &&
                !holds_after_tail(model, *constraint.as_written, rounded)) {
                own.is_witness = false;
            }
            own.noise = std::max(own.noise, noise);
        }
        if (std::tie(own.is_witness, own.is_unsafe, own.margin) >
            std::tie(best.is_witness, best.is_unsafe, best.margin)) {
            best = own;
        }
    }
    return best;
}

}  // namespace partita
