#include "audit/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cfenv>

namespace partita::audit {
namespace {

/// Of 40 bytes each.
constexpr std::size_t most_stored_blocks = 1 << 24;

/// A convolution's rows repeat their weights, so a wide layer's are only sampled.
constexpr int most_rows_in_fingerprint = 1024;

struct Hash {
    std::uint64_t state = 0;

    void take(double number) {
        state = (std::rotl(state, 29) ^ std::bit_cast<std::uint64_t>(number)) * 0x9e3779b97f4a7c15;
    }
    void take(const std::vector<double>& numbers) {
        for (const double number : numbers) {
            take(number);
        }
    }
    void take(const std::vector<Coefficient>& terms) {
        for (const auto& [index, value] : terms) {
            take(index);
            take(value);
        }
        take(-1);
    }
};

/// Calls `visit(layer, column, weight)` for each entry of a layer's row, in ascending order.
template <class Visit>
void for_each_weight(const Layer& layer, int row, Visit visit) {
    std::vector<const Term*> terms(layer.terms.size());
    std::ranges::transform(layer.terms, terms.begin(), [](const Term& term) { return &term; });
    std::ranges::sort(terms, {}, &Term::source);
    for (const Term* term : terms) {
        term->weights.for_each_entry(
            row, [&](int column, double weight) { visit(term->source, column, weight); });
    }
}

}  // namespace

Network::Network(const Graph& graph)
    : graph_(graph), starts_{0}, fingerprint_(fingerprint_of(graph)) {
    for (const Layer& layer : graph.layers) {
        starts_.push_back(starts_.back() + layer.size());
    }
    const UpwardRounding upwards;
    Definition scratch;
    for (std::size_t blocks = 0; std::ssize(stored_) < size() && blocks < most_stored_blocks;) {
        stored_.push_back(write_out(static_cast<int>(stored_.size()), scratch));
        blocks += scratch.row.size();
    }
}

int Network::layer_of(int neuron) const {
    return static_cast<int>(std::ranges::upper_bound(starts_, neuron) - starts_.begin()) - 1;
}

std::array<int, 2> Network::factors_of(int neuron) const {
    std::array<int, 2> factors{};
    std::size_t count = 0;
    const int layer = layer_of(neuron);
    for (const Term& term : graph_.layers[layer].terms) {
        term.weights.for_each_entry(neuron - starts_[layer], [&](int column, double) {
            factors.at(count++) = starts_[term.source] + column;
        });
    }
    return factors;
}

std::string Network::name(int neuron) const {
    if (neuron >= size()) {
        return fmt::format("the proof's own neuron {}", neuron - size());
    }
    const int layer = layer_of(neuron);
    return layer == 0 ? fmt::format("input {}", neuron)
                      : fmt::format("neuron {} of layer {}", neuron - starts_[layer], layer);
}

const Definition& Network::write_out(int neuron, Definition& into) const {
    const Layer& layer = graph_.layers[layer_of(neuron)];
    const int row = neuron - starts_[layer_of(neuron)];
    const FoldingError error =
        layer.folding_error.empty() ? FoldingError{} : layer.folding_error[row];
    into.row.clear();
    for_each_weight(layer, row, [&](int source, int column, double weight) {
        into.row.add(Variable::value, starts_[source] + column, weight);
    });
    into.bias = exactly(layer.bias[row]) + Interval{error.bias, error.bias};
    into.weight_error = error.weights;
    into.is_error_on_row = error.is_on_entries;
    into.is_relu = layer.activation == Activation::relu;
    return into;
}

std::uint64_t fingerprint_of(const Graph& graph) {
    Hash hash;
    for (const Layer& layer : graph.layers) {
        hash.take(layer.activation == Activation::relu ? -layer.size() : layer.size());
        hash.take(layer.bias);
        if (is_curved(layer.activation)) {
            const Curve& curve = layer.curve;
            hash.take(
                {layer.activation == Activation::product ? -1.0 : static_cast<int>(curve.function),
                 curve.parameter, curve.levels.lower, curve.levels.upper});
        }
        for (int row = 0; row < layer.size(); row += 1 + layer.size() / most_rows_in_fingerprint) {
            for_each_weight(layer, row, [&](int, int, double weight) { hash.take(weight); });
        }
    }
    return hash.state;
}

std::uint64_t fingerprint_of(const UnsafeSet& unsafe) {
    Hash hash;
    for (const auto& [region, conjunctions] : unsafe.cases) {
        hash.take(region.lower);
        hash.take(region.upper);
        hash.take(region.ball ? region.ball.radius() : -1);
        if (const L2Ball* ball = region.ball.l2()) {
            hash.take(ball->weight);
        }
        for (std::size_t k = 0; region.choices && k < region.choices->size(); ++k) {
            hash.take(static_cast<double>((*region.choices)[k].boxes.size()));
        }
        for (const Conjunction& conjunction : conjunctions) {
            hash.take(static_cast<double>(conjunction.size()));
            for (const Constraint& constraint : conjunction) {
                hash.take(constraint.inputs);
                hash.take(constraint.outputs);
                hash.take({constraint.constant, constraint.strict ? 1.0 : 0.0});
            }
        }
    }
    return hash.state;
}

Enclosure polygon_of(const Curve& curve, Interval range) {
    std::fesetround(FE_TONEAREST);
    Enclosure polygon = enclose(curve, {range.lower(), range.upper});
    std::fesetround(FE_UPWARD);
    return polygon;
}

Interval slopes_over(const Curve& curve, Interval range) {
    std::fesetround(FE_TONEAREST);
    const auto [lower, upper] = slopes_of(curve, {range.lower(), range.upper});
    std::fesetround(FE_UPWARD);
    return {upper, -lower};
}

UpwardRounding::UpwardRounding() : before_(std::fegetround()) {
    std::fesetround(FE_UPWARD);
    // A library in the same process may also have turned tiny numbers into zeros.
    const volatile double one = 1;
    const volatile double tiny = std::numeric_limits<double>::denorm_min();
    if (!(one + tiny > 1) || -one + tiny == -1 || !(tiny * tiny > 0) || -tiny * tiny != 0) {
        std::fesetround(before_);
        throw std::runtime_error("this process cannot round upwards, so no proof can be checked");
    }
}

UpwardRounding::~UpwardRounding() { std::fesetround(before_); }

}  // namespace partita::audit
