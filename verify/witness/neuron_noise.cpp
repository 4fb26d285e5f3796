#include "verify/witness/neuron_noise.hpp"

#include <bit>
#include <cstdint>

namespace partita {
namespace {

/// The largest power of two that divides `value`, which is not zero.
double lowest_bit(double value) {
    int exponent = 0;
    const auto digits = static_cast<std::uint64_t>(std::frexp(std::abs(value), &exponent) * 0x1p53);
    return std::ldexp(1, exponent - 53 + std::countr_zero(digits));
}

/// The size at which a runtime's approximation of a function rounds.
double size_of_errors(Function function, double sum, double value) {
    switch (function) {
        case Function::power:
        case Function::exp:
        case Function::capped_exp:
            return std::abs(value);
        case Function::log:
        case Function::tanh:
        case Function::sigmoid:
        case Function::erf:
        case Function::elu:
        case Function::softplus:
            return std::max(1.0, std::abs(value));
        default:
            // The sum is multiplied by a gate, or reduced to one period.
            return std::max({1.0, std::abs(sum), std::abs(value)});
    }
}

}  // namespace

Summands summands_of(const Layer& layer, int neuron, const ByLayer& values, double roundoff) {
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

std::vector<Summands> summands_by_products(const Layer& layer, const ByLayer& values) {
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

std::vector<double> largest_before(const ByLayer& values) {
    std::vector<double> before{0};
    for (const std::vector<double>& layer : values) {
        double largest = before.back();
        for (const double value : layer) {
            largest = std::max(largest, std::abs(value));
        }
        before.push_back(largest);
    }
    return before;
}

double drift_of(const FoldingError& folding, double largest_read, double largest_earlier) {
    const double read = folding.is_on_entries ? largest_read : largest_earlier;
    return folding.bias + (folding.weights != 0 && read != 0 ? folding.weights * read : 0);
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

double variance_of_curve(const Curve& curve, double sum, double value, double roundoff,
                         double largest) {
    constexpr double roundings = 2;
    if (curve.function == Function::identity || curve.has_steps()) {
        return 0;
    }
    const double size = size_of_errors(curve.function, sum, value);
    const double error = roundings * roundoff * size + 1 / largest;
    return std::abs(value) <= largest ? error * error : HUGE_VAL;
}

}  // namespace partita
