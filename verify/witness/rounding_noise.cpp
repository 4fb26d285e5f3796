#include "verify/witness/rounding_noise.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "graph/tolerances.hpp"

namespace partita {
namespace {

using Values = std::vector<std::vector<double>>;

/// The largest power of two that divides `value`, which is not zero.
double lowest_bit(double value) {
    int exponent = 0;
    const auto digits = static_cast<std::uint64_t>(std::frexp(std::abs(value), &exponent) * 0x1p53);
    return std::ldexp(1, exponent - 53 + std::countr_zero(digits));
}

constexpr double double_roundoff = 0x1p-53;

double largest_number(const Model& model, Arithmetic arithmetic) {
    if (model.computes_in_float64() || arithmetic == Arithmetic::replay) {
        return std::numeric_limits<double>::max();
    }
    return model.computes_in_float16() ? 65504 : std::numeric_limits<float>::max();
}

/// What the rounding of a neuron's sum depends on.
struct Summands {
    double sum = 0;
    double squares = 0;
    double magnitude = 0;
    /// A power of two that divides them all, or 0.
    double quantum = HUGE_VAL;
    double largest_read = 0;
    int count = 0;
};

Summands summands_of(const Layer& layer, int neuron, const Values& values, double roundoff) {
    Summands all;
    auto& quantum = all.quantum;
    const auto add = [&](double term) {
        if (term != 0) {
            all.sum += term;
            all.squares += term * term;
            all.magnitude += std::abs(term);
            // Once the sum is known to be inexact, its quantum no longer matters.
            quantum =
                all.magnitude * roundoff > quantum ? quantum : std::min(quantum, lowest_bit(term));
            ++all.count;
        }
    };
    add(layer.bias[neuron]);
    for (const Term& term : layer.terms) {
        term.weights.for_each_entry(neuron, [&](int column, double weight) {
            const double value = values[term.source][column];
            const double product = weight * value;
            add(product);
            quantum =
                roundoff == double_roundoff && quantum > 0 && std::fma(weight, value, -product) != 0
                    ? 0
                    : quantum;
            all.largest_read = std::max(all.largest_read, std::abs(value));
        });
    }
    return all;
}

/// The same for every neuron of a layer, without asking whether a sum is exact.
std::vector<Summands> summands_by_products(const Layer& layer, const Values& values) {
    std::vector<double> sums = layer.bias;
    std::vector<double> squares(layer.size());
    std::vector<double> magnitudes(layer.size());
    double largest_read = 0;
    for (const Term& term : layer.terms) {
        std::vector<double> from = values[term.source];
        term.weights.add_product(Direction::forward, from, sums);
        for (double& value : from) {
            value = std::abs(value);
            largest_read = std::max(largest_read, value);
        }
        term.weights.add_product(Direction::forward, from, magnitudes, Entries::absolute);
        for (double& value : from) {
            value *= value;
        }
        term.weights.add_product(Direction::forward, from, squares, Entries::squared);
    }
    std::vector<Summands> result(layer.size());
    for (int i = 0; i < layer.size(); ++i) {
        result[i] = {.sum = sums[i],
                     .squares = squares[i] + layer.bias[i] * layer.bias[i],
                     .magnitude = magnitudes[i] + std::abs(layer.bias[i]),
                     .quantum = 0,
                     .largest_read = largest_read,
                     .count = row_length(layer.terms, i) + 1};
    }
    return result;
}

FoldingError folding_of(const Layer& layer, int neuron) {
    return layer.folding_error.empty() ? FoldingError{} : layer.folding_error[neuron];
}

double variance_of(const Summands& terms, const FoldingError& folding, double roundoff,
                   double largest) {
    const double hidden = folding.cancelled_bias + folding.cancelled_weight * terms.largest_read;
    const double magnitude = terms.magnitude + hidden;
    if (magnitude > largest) {
        return HUGE_VAL;
    }
    if (magnitude * roundoff <= terms.quantum && folding.weights == 0 && folding.bias == 0) {
        return 0;
    }
    // Each addition rounds a partial sum, and the partial sums wander like a random walk.
    return roundoff * roundoff * (terms.count + 2) *
           (terms.squares + hidden * hidden + terms.sum * terms.sum) / 3;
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

/// The variance of a runtime's own approximation of a curve. Those that saturate are only good to a
/// few roundings of 1, however small their value.
double variance_of_curve(const Curve& curve, double sum, double value, double roundoff,
                         double largest) {
    constexpr double roundings = 2;
    if (curve.function == Function::identity || curve.has_steps()) {
        return 0;
    }
    const bool is_relative = curve.function == Function::power || curve.function == Function::exp ||
                             curve.function == Function::capped_exp;
    const double size =
        is_relative ? std::abs(value) : std::max({1.0, std::abs(sum), std::abs(value)});
    const double error = roundings * roundoff * size + 1 / largest;
    return std::abs(value) <= largest ? error * error : HUGE_VAL;
}

/// By layer and neuron: whether noise may take the sum of a step across a jump. It grows forwards
/// as if each neuron's were independent, and a step passes none on unless it may flip.
std::vector<std::vector<char>> steps_in_doubt(const Graph& graph, const Values& values,
                                              double roundoff, double largest) {
    std::vector<std::vector<char>> in_doubt(graph.layers.size());
    if (std::ranges::none_of(graph.layers, &Curve::has_steps, &Layer::curve)) {
        return in_doubt;
    }
    Values variances = {std::vector<double>(graph.input_size())};
    for (std::size_t index = 1; index < graph.layers.size(); ++index) {
        const Layer& layer = graph.layers[index];
        std::vector<double> own(layer.size());
        for (int i = 0; i < layer.size() && layer.activation == Activation::product; ++i) {
            const auto [x, y] = factors_of(layer.terms, i);
            own[i] = variances[x.layer][x.index] * std::pow(values[y.layer][y.index], 2) +
                     variances[y.layer][y.index] * std::pow(values[x.layer][x.index], 2) +
                     std::pow(roundoff * values[index][i], 2);
        }
        if (layer.activation != Activation::product) {
            for (const Term& term : layer.terms) {
                term.weights.add_product(Direction::forward, variances[term.source], own,
                                         Entries::squared);
            }
            const std::vector<Summands> all = summands_by_products(layer, values);
            for (int i = 0; i < layer.size(); ++i) {
                const double sum = all[i].sum;
                const double variance =
                    own[i] + variance_of(all[i], folding_of(layer, i), roundoff, largest);
                const double reach = tolerance::noise_multiple * std::sqrt(variance);
                const auto at = [&](double t) {
                    return activate(layer.activation, layer.curve, t);
                };
                if (layer.curve.has_steps()) {
                    in_doubt[index].push_back(at(sum - reach).value != at(sum + reach).value ? 1
                                                                                             : 0);
                    own[i] = in_doubt[index].back() != 0 ? std::max(variance, 1.0) : 0;
                } else {
                    own[i] =
                        variance * std::pow(std::max(std::abs(at(sum).slope),
                                                     std::abs(at(sum + reach).slope)),
                                            2) +
                        variance_of_curve(layer.curve, sum, values[index][i], roundoff, largest);
                }
            }
        }
        variances.push_back(std::move(own));
    }
    return in_doubt;
}

/// Passes the sensitivities of a layer of products to their factors, and returns what they add to
/// the variance.
double pass_through_products(const Layer& layer, std::size_t index, const Values& values,
                             double roundoff, double largest, Values& sensitivity) {
    double variance = 0;
    for (int i = 0; i < layer.size(); ++i) {
        if (const double weight = sensitivity[index][i]; weight != 0) {
            const auto [x, y] = factors_of(layer.terms, i);
            sensitivity[x.layer][x.index] += weight * values[y.layer][y.index];
            sensitivity[y.layer][y.index] += weight * values[x.layer][x.index];
            variance += std::abs(values[index][i]) <= largest
                            ? std::pow(weight * roundoff * values[index][i], 2)
                            : HUGE_VAL;
        }
    }
    return variance;
}

}  // namespace

double rounding_noise(const Model& model, Arithmetic arithmetic, const Values& values,
                      std::span<const Coefficient> outputs) {
    const std::vector<Layer>& layers = model.graph.layers;
    if (compares_twins(layers.back(), outputs)) {
        return 0;
    }
    Values sensitivity;
    for (const Layer& layer : layers) {
        sensitivity.emplace_back(layer.size());
    }
    for (const auto& [index, value] : outputs) {
        sensitivity.back()[index] = value;
    }
    const double largest = largest_number(model, arithmetic);
    const auto in_doubt = steps_in_doubt(
        model.graph, values,
        arithmetic == Arithmetic::replay ? double_roundoff : model.unit_roundoff, largest);
    double variance = 0;
    for (std::size_t index = layers.size() - 1; index > 0; --index) {
        const Layer& layer = layers[index];
        // Where a runtime only selects, the replay's own doubles are all that rounds.
        const bool selects = index + model.selecting_layers >= layers.size();
        const double roundoff =
            selects || arithmetic == Arithmetic::replay ? double_roundoff : model.unit_roundoff;
        if (layer.activation == Activation::product) {
            variance += pass_through_products(layer, index, values, roundoff, largest, sensitivity);
            continue;
        }
        const bool is_at_once = has_kernel(layer.terms);
        const std::vector<Summands> all =
            is_at_once ? summands_by_products(layer, values) : std::vector<Summands>();
        for (int i = 0; i < layer.size(); ++i) {
            double& weight = sensitivity[index][i];
            if (weight == 0) {
                continue;
            }
            const Summands terms = is_at_once ? all[i] : summands_of(layer, i, values, roundoff);
            const double own = variance_of(terms, folding_of(layer, i), roundoff, largest);
            if (layer.activation == Activation::curve) {
                const bool may_flip = layer.curve.has_steps() && in_doubt[index][i] != 0;
                variance += weight * weight *
                            (may_flip ? 1
                                      : variance_of_curve(layer.curve, terms.sum, values[index][i],
                                                          roundoff, largest));
                const double slope =
                    layer.curve.has_steps() && !may_flip ? 0 : layer.curve.at(terms.sum).slope;
                // A root is infinitely steep at zero.
                weight *= std::isfinite(slope) ? slope : (own > 0 ? std::pow(own, -0.25) : 0);
                variance += own < HUGE_VAL ? weight * weight * own : own;
            } else if (layer.activation == Activation::relu &&
                       terms.sum < -tolerance::surely_off_deviations * std::sqrt(own)) {
                weight = 0;
            } else {
                variance += weight * weight * own;
            }
        }
        for (const Term& term : layer.terms) {
            term.weights.add_product(Direction::backward, sensitivity[index],
                                     sensitivity[term.source]);
        }
    }
    return std::isnan(variance) ? HUGE_VAL : std::sqrt(variance);
}

}  // namespace partita
