#include "verify/witness/rounding_noise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "graph/tolerances.hpp"
#include "verify/witness/noise_reach.hpp"
#include "verify/witness/other_spellings.hpp"

namespace partita {
namespace {

double largest_number(const Model& model, Arithmetic arithmetic) {
    if (model.computes_in_float64() || arithmetic == Arithmetic::replay) {
        return std::numeric_limits<double>::max();
    }
    return model.computes_in_float16() ? 65504 : std::numeric_limits<float>::max();
}

/// Whether these are the difference of two outputs that are computed alike, and so round alike.
bool compares_twins(const Layer& layer, std::span<const Coefficient> outputs) {
    if (outputs.size() != 2 || outputs[0].value != -outputs[1].value ||
        !layer.folding_error.empty() || is_curved(layer.activation)) {
        return false;
    }
    const auto alike = [&](const Term& term) {
        const auto entries_of = [&](int row) {
            std::vector<Coefficient> entries;
            term.weights.for_each_entry(row, [&](int column, double weight) {
                entries.push_back({column, weight});
            });
            return entries;
        };
        return entries_of(outputs[0].index) == entries_of(outputs[1].index);
    };
    return layer.bias[outputs[0].index] == layer.bias[outputs[1].index] &&
           std::all_of(layer.terms.begin(), layer.terms.end(), alike);
}

/// Passes the sensitivities of a layer of products to their factors, and returns what they add to
/// the variance.
double pass_through_products(const Layer& layer, std::size_t index, const ByLayer& values,
                             const NoiseReach& reaches, double roundoff, double largest,
                             ByLayer& sensitivity) {
    const auto far_value = [&](Place factor) {
        const double value = values[factor.layer][factor.index];
        return value + std::copysign(reaches.of_value(factor), value);
    };
    double variance = 0;
    for (int i = 0; i < layer.size(); ++i) {
        if (const double weight = sensitivity[index][i]; weight != 0) {
            const auto [x, y] = factors_of(layer.terms, i);
            sensitivity[x.layer][x.index] += weight * far_value(y);
            sensitivity[y.layer][y.index] += weight * far_value(x);
            variance += std::abs(values[index][i]) <= largest
                            ? std::pow(weight * roundoff * values[index][i], 2)
                            : HUGE_VAL;
        }
    }
    return variance;
}

}  // namespace

double least_log_probability(const Model& model) {
    const int least_exponent = model.computes_in_float16() ? -14 : -126;
    return std::numbers::ln2 * (model.computes_in_float64() ? -1022 : least_exponent);
}

double rounding_noise(const Model& model, Arithmetic arithmetic, const ByLayer& values,
                      std::span<const Coefficient> outputs) {
    const std::vector<Layer>& layers = model.graph.layers;
    if (compares_twins(layers.back(), outputs)) {
        return 0;
    }
    ByLayer sensitivity;
    for (const Layer& layer : layers) {
        sensitivity.emplace_back(layer.size());
    }
    for (const auto& [index, value] : outputs) {
        sensitivity.back()[index] = value;
    }
    const double largest = largest_number(model, arithmetic);
    const bool is_runtime = arithmetic == Arithmetic::runtime;
    if (is_runtime && model.logs_probabilities && model.tail == Tail::none && !outputs.empty() &&
        deepest_log_probability(model.graph, values) > -least_log_probability(model)) {
        return HUGE_VAL;
    }
    const NoiseReach reaches(
        model.graph, values,
        arithmetic == Arithmetic::replay ? double_roundoff : model.unit_roundoff, largest);
    for (const Coefficient& output : outputs) {
        if (!std::isfinite(reaches.of_value({static_cast<int>(layers.size()) - 1, output.index}))) {
            return HUGE_VAL;
        }
    }
    const std::vector<double> earlier = largest_before(values);
    double variance = 0;
    // Folding's errors are no random walk: they may all coefficient one way.
    double drift = 0;
    for (std::size_t index = layers.size() - 1; index > 0; --index) {
        const Layer& layer = layers[index];
        // Where a runtime only selects, the replay's own doubles are all that rounds.
        const bool selects = index + model.selecting_layers >= layers.size();
        const double roundoff =
            selects || arithmetic == Arithmetic::replay ? double_roundoff : model.unit_roundoff;
        if (layer.activation == Activation::product) {
            variance += pass_through_products(layer, index, values, reaches, roundoff, largest,
                                              sensitivity);
            continue;
        }
        const bool is_at_once = has_kernel(layer.terms);
        const std::vector<Summands> all =
            is_at_once ? summands_by_products(layer, values) : std::vector<Summands>();
        const std::vector<double> uncentred =
            is_runtime ? uncentred_variances(model.graph, static_cast<int>(index), values)
                       : std::vector<double>();
        for (int i = 0; i < layer.size(); ++i) {
            double& weight = sensitivity[index][i];
            if (weight == 0) {
                continue;
            }
            const Summands terms = is_at_once ? all[i] : summands_of(layer, i, values, roundoff);
            FoldingError folding = folding_of(layer, i);
            folding.cancelled_bias += uncentred.empty() ? 0 : uncentred[i];
            const double own = variance_of(terms, folding, roundoff, largest);
            const double folded = drift_of(folding, terms.largest_read, earlier[index]);
            const double reach = reaches.of_sum({static_cast<int>(index), i});
            if (layer.activation == Activation::curve) {
                const double slope = steepest_slope(layer, terms.sum, reach);
                const bool may_flip = layer.curve.has_steps() && slope != 0;
                variance += weight * weight *
                            (may_flip ? 1
                                      : variance_of_curve(layer.curve, terms.sum, values[index][i],
                                                          roundoff, largest));
                weight *= may_flip ? 1 : slope;
                variance += own < HUGE_VAL ? weight * weight * own : own;
            } else if (layer.activation == Activation::relu &&
                       terms.sum <
                           -reach - folded - tolerance::surely_off_deviations * std::sqrt(own)) {
                weight = 0;
            } else {
                variance += weight * weight * own;
            }
            drift += weight != 0 ? std::abs(weight) * folded : 0;
        }
        for (const Term& term : layer.terms) {
            term.weights.add_product(Direction::backward, sensitivity[index],
                                     sensitivity[term.source]);
        }
    }
    return std::isnan(variance + drift) ? HUGE_VAL : std::sqrt(variance) + drift;
}

double worst_rounding(const Graph& graph, const ByLayer& values,
                      std::span<const Coefficient> outputs) {
    ByLayer errors = {std::vector<double>(graph.input_size())};
    const std::vector<double> earlier = largest_before(values);
    for (const Layer& layer : std::span(graph.layers).subspan(1)) {
        // Each summand costs at most one rounding, at the size of them all.
        double share = 0x1p-53;
        for (const Term& term : layer.terms) {
            share += 0x1p-53 * graph.layers[term.source].size();
        }
        std::vector<double> own(layer.size());
        double largest_read = 0;
        for (const Term& term : layer.terms) {
            std::vector<double> passed = errors[term.source];
            for (std::size_t k = 0; k < passed.size(); ++k) {
                passed[k] += share * std::abs(values[term.source][k]);
                largest_read = std::max(largest_read, std::abs(values[term.source][k]));
            }
            term.weights.add_product(Direction::forward, passed, own, Entries::absolute);
        }
        for (int i = 0; i < layer.size(); ++i) {
            const FoldingError folding = folding_of(layer, i);
            own[i] += drift_of(folding, largest_read, earlier[errors.size()]);
            own[i] += share * (std::abs(layer.bias[i]) + folding.cancelled_bias +
                               folding.cancelled_weight * largest_read);
        }
        errors.push_back(std::move(own));
    }
    double worst = 0;
    for (const auto& [index, value] : outputs) {
        worst += std::abs(value) * errors.back()[index];
    }
    return worst;
}

}  // namespace partita
