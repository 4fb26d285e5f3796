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
        !layer.folding_error.empty()) {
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
    double variance = 0;
    for (std::size_t index = layers.size() - 1; index > 0; --index) {
        const Layer& layer = layers[index];
        // Where a runtime only selects, the replay's own doubles are all that rounds.
        const bool selects = index + model.selecting_layers >= layers.size();
        const double roundoff =
            selects || arithmetic == Arithmetic::replay ? double_roundoff : model.unit_roundoff;
        const bool is_at_once = has_kernel(layer.terms);
        const std::vector<Summands> all =
            is_at_once ? summands_by_products(layer, values) : std::vector<Summands>();
        for (int i = 0; i < layer.size(); ++i) {
            double& weight = sensitivity[index][i];
            if (weight == 0) {
                continue;
            }
            const Summands terms = is_at_once ? all[i] : summands_of(layer, i, values, roundoff);
            const double own = variance_of(
                terms, layer.folding_error.empty() ? FoldingError{} : layer.folding_error[i],
                roundoff, largest_number(model, arithmetic));
            if (layer.relu && terms.sum < -tolerance::surely_off_deviations * std::sqrt(own)) {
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
    return std::sqrt(variance);
}

}  // namespace partita
