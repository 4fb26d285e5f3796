#include "inputs/vnnlib/tail.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace partita::vnnlib {
namespace {

/// Whether the outputs appear only as a multiple of Y_i - Y_j.
bool is_difference(const Constraint& constraint) {
    return constraint.outputs.size() == 2 && constraint.coefficient_error == 0 &&
           constraint.outputs[0].value == -constraint.outputs[1].value;
}

/// Restates a threshold on one probability, sigmoid(logit), as a threshold on the logit.
Inequality logit_threshold(const Constraint& constraint, std::vector<Coefficient> logit) {
    const long double slope = constraint.outputs[0].value;
    const long double at_zero = constraint.constant;
    const long double at_one = slope + at_zero;
    const auto holds = [&](long double margin) {
        return constraint.strict ? margin > 0 : margin >= 0;
    };
    if (holds(at_zero) == holds(at_one)) {
        return holds(at_zero);
    }

    const int sign = slope > 0 ? 1 : -1;
    for (Coefficient& coefficient : logit) {
        coefficient.value *= sign;
    }
    double constant = 0;
    if (at_zero != -at_one) {
        // Rounded up, with room for the logarithm's own error, so that no unsafe point is lost.
        const long double exact = -sign * std::log(-at_zero / at_one);
        const long double slack = 4 * std::numeric_limits<long double>::epsilon();
        constant = std::nextafter(static_cast<double>(exact + slack * (1 + std::abs(exact))),
                                  std::numeric_limits<double>::infinity());
    }
    return Constraint{
        .outputs = std::move(logit), .constant = constant, .strict = constraint.strict};
}

std::optional<Inequality> restate(const Constraint& constraint, const Model& model) {
    // LogSoftmax shifts all outputs alike, and each of the three keeps their order.
    const bool is_ranking = constraint.inputs.empty() && constraint.constant == 0;
    if (is_difference(constraint) && (is_ranking || model.tail == Tail::log_softmax)) {
        return constraint;
    }
    if (constraint.inputs.empty() && constraint.outputs.size() == 1) {
        const int index = constraint.outputs[0].index;
        if (model.tail == Tail::sigmoid) {
            return logit_threshold(constraint, {{index, 1}});
        }
        if (model.tail == Tail::softmax && model.graph.output_size() == 2) {
            const double sign = index == 0 ? 1 : -1;
            return logit_threshold(constraint, {{0, sign}, {1, -sign}});
        }
    }
    return std::nullopt;
}

}  // namespace

void refuse_saturation(const Constraint& constraint, const Model& model, const Expression& place) {
    if (model.tail == Tail::none || !constraint.inputs.empty() || constraint.outputs.size() != 1) {
        return;
    }
    // Its margin at the probabilities 0 and 1.
    const double slope = constraint.outputs[0].value;
    const bool is_logarithm = model.tail == Tail::log_softmax;
    const double at_zero = is_logarithm ? -slope : constraint.constant;
    const double at_one = constraint.constant + (is_logarithm ? 0 : slope);
    const auto holds = [&](double margin) { return constraint.strict ? margin > 0 : margin >= 0; };
    if ((at_zero == 0 || at_one == 0) && holds(at_zero) != holds(at_one)) {
        place.fail(fmt::format(
            "the model ends in a {0}, whose probability reaches 0 or 1 only by rounding. Use a "
            "threshold between them, or state the property on the {0}'s input and pick that tensor "
            "with --output-name.",
            model.tail == Tail::sigmoid ? "Sigmoid" : (is_logarithm ? "LogSoftmax" : "Softmax")));
    }
}

std::optional<Inequality> before_tail(Constraint constraint, const Model& model) {
    if (model.tail == Tail::none || constraint.outputs.empty()) {
        return constraint;
    }
    if (std::optional<Inequality> restated = restate(constraint, model)) {
        // Rounding keeps a ranking that allows ties. Anything else, it can undo.
        const bool survives = is_difference(constraint) && constraint.constant == 0 &&
                              constraint.inputs.empty() && !constraint.strict;
        if (auto* linear = std::get_if<Constraint>(&*restated); linear != nullptr && !survives) {
            linear->as_written = std::make_shared<const Constraint>(std::move(constraint));
        }
        return restated;
    }
    return std::nullopt;
}

}  // namespace partita::vnnlib
