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

struct RoundedSum {
    double value = 0;
    double variance = 0;
};

RoundedSum rounded_sum(const Layer& layer, int neuron, const Values& values, double roundoff,
                       double largest) {
    double sum = 0;
    double squares = 0;
    double magnitude = 0;
    double quantum = HUGE_VAL;
    double largest_read = 0;
    int count = 0;
    const auto add = [&](double term) {
        if (term != 0) {
            sum += term;
            squares += term * term;
            magnitude += std::abs(term);
            // Once the sum is known to be inexact, its quantum no longer matters.
            quantum =
                magnitude * roundoff > quantum ? quantum : std::min(quantum, lowest_bit(term));
            ++count;
        }
    };
    add(layer.bias[neuron]);
    for (const Term& term : layer.terms) {
        const auto row = term.weights.row(neuron);
        for (std::size_t k = 0; k < row.size(); ++k) {
            const double value = values[term.source][row.columns[k]];
            const double product = row.values[k] * value;
            add(product);
            quantum = roundoff == double_roundoff && quantum > 0 &&
                              std::fma(row.values[k], value, -product) != 0
                          ? 0
                          : quantum;
            largest_read = std::max(largest_read, std::abs(value));
        }
    }
    const FoldingError folding =
        layer.folding_error.empty() ? FoldingError{} : layer.folding_error[neuron];
    const double hidden = folding.cancelled_bias + folding.cancelled_weight * largest_read;
    squares += hidden * hidden;
    magnitude += hidden;
    if (magnitude > largest) {
        return {sum, HUGE_VAL};
    }
    if (magnitude * roundoff <= quantum && folding.weights == 0 && folding.bias == 0) {
        return {sum, 0};
    }
    // Each addition rounds a partial sum, and the partial sums wander like a random walk.
    return {sum, roundoff * roundoff * (count + 2) * (squares + sum * sum) / 3};
}

/// Whether these are the difference of two outputs that are computed alike, and so round alike.
bool compares_twins(const Layer& layer, std::span<const Coefficient> outputs) {
    if (outputs.size() != 2 || outputs[0].value != -outputs[1].value ||
        !layer.folding_error.empty()) {
        return false;
    }
    const auto alike = [&](const Term& term) {
        const auto a = term.weights.row(outputs[0].index);
        const auto b = term.weights.row(outputs[1].index);
        return std::equal(a.columns.begin(), a.columns.end(), b.columns.begin(), b.columns.end()) &&
               std::equal(a.values.begin(), a.values.end(), b.values.begin());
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
        for (int i = 0; i < layer.size(); ++i) {
            const double weight = sensitivity[index][i];
            if (weight == 0) {
                continue;
            }
            const RoundedSum sum =
                rounded_sum(layer, i, values, roundoff, largest_number(model, arithmetic));
            if (layer.relu &&
                sum.value < -tolerance::surely_off_deviations * std::sqrt(sum.variance)) {
                continue;
            }
            variance += weight * weight * sum.variance;
            for (const Term& term : layer.terms) {
                const auto row = term.weights.row(i);
                for (std::size_t k = 0; k < row.size(); ++k) {
                    sensitivity[term.source][row.columns[k]] += weight * row.values[k];
                }
            }
        }
    }
    return std::sqrt(variance);
}

}  // namespace partita
