#include "tests/support/curved_networks.hpp"

#include <cmath>

namespace partita::testing {

std::vector<Curve> every_curve() {
    using enum Function;
    return {{identity},
            {tanh},
            {sigmoid},
            {gelu},
            {gelu_by_tanh, usual_gelu_cubic * (1 + 9e-7)},
            {silu},
            {mish},
            {hard_swish},
            {elu, 1},
            {elu, 1.7},
            {elu, -0.3},
            {softplus},
            {erf},
            {exp},
            {capped_exp},
            {log},
            {power, 2},
            {power, 3},
            {power, -1},
            {power, -2},
            {power, 0.5},
            {power, -0.5},
            {power, 1.5},
            {sin},
            {cos},
            {floor},
            {round},
            {round, 0, {-2, 3}},
            {floor, 0, {-1, 0}}};
}

long double reference_value(const Curve& curve, long double t) {
    const auto softplus = [](long double x) {
        return x > 50 ? x + std::exp(-x) : std::log1p(std::exp(x));
    };
    const auto saturated = [&](long double level) {
        return std::clamp<long double>(level, curve.levels.lower, curve.levels.upper);
    };
    switch (curve.function) {
        case Function::identity:
            return t;
        case Function::tanh:
            return std::tanh(t);
        case Function::sigmoid:
            return 1 / (1 + std::exp(-t));
        case Function::gelu:
            return t * std::erfc(-t) / 2;
        case Function::gelu_by_tanh:
            return t / (1 + std::exp(-t - curve.parameter * t * t * t));
        case Function::silu:
            return t / (1 + std::exp(-t));
        case Function::mish:
            return t * std::tanh(softplus(t));
        case Function::hard_swish:
            return t * std::clamp(t + 0.5L, 0.0L, 1.0L);
        case Function::elu:
            return t > 0 ? t : curve.parameter * std::expm1(t);
        case Function::softplus:
            return softplus(t);
        case Function::erf:
            return std::erf(t);
        case Function::exp:
            return std::exp(t);
        case Function::capped_exp:
            return std::exp(std::min(t, 0.0L));
        case Function::log:
            return std::log(t);
        case Function::power:
            return std::pow(t, static_cast<long double>(curve.parameter));
        case Function::sin:
            return std::sin(t);
        case Function::cos:
            return std::cos(t);
        case Function::floor:
            return saturated(std::floor(t));
        case Function::round:
            return saturated(std::nearbyint(t));
    }
    return t;
}

namespace {

/// Appends layers whose values stay of the order of their `units`.
class CurvedBuilder {
public:
    CurvedBuilder(int seed, int inputs, bool is_wild)
        : random_(seed), is_wild_(is_wild), graph_(graph_with_input(inputs)), units_{1} {}

    Random& random() { return random_; }

    int add(const std::vector<int>& sources, int size, Activation activation,
            const Curve& curve = {}) {
        const bool is_free =
            activation != Activation::curve || curve.function == Function::identity;
        const double unit = is_wild_ && is_free ? std::pow(10, random_.below(13) - 6) : 1;
        Layer layer{
            .bias = random_.vector(size, -0.5, 0.5), .activation = activation, .curve = curve};
        for (const int source : sources) {
            const int width = graph_.layers[source].size();
            Term& added = layer.terms.emplace_back(term(source, random_.matrix(size, width)));
            change_weights(added, [&](double weight) {
                return weight * unit / units_[source] * 2 / std::sqrt(width);
            });
        }
        for (double& bias : layer.bias) {
            bias *= unit;
        }
        if (curve.has_steps()) {
            layer.folding_error.assign(size, {.bias = 1e-6});
        }
        return append(std::move(layer), unit);
    }

    /// A curve that needs an argument above zero gets one from a sigmoid.
    int add_curve(const std::vector<int>& sources, int size, const Curve& curve) {
        if (curve.is_total()) {
            return add(sources, size, Activation::curve, curve);
        }
        const int source = add(sources, size, Activation::curve, {Function::sigmoid});
        Matrix weights(size);
        std::ranges::generate(weights, [&] { return random_.vector(size, 0.1, 1); });
        return append({.terms = {term(source, weights)},
                       .bias = std::vector(size, 0.2),
                       .activation = Activation::curve,
                       .curve = curve},
                      1);
    }

    int add_product(int first, int second, int size) {
        Layer layer{.bias = std::vector(size, 0.0), .activation = Activation::product};
        for (const int source : {first, second}) {
            Matrix choices(size, std::vector(graph_.layers[source].size(), 0.0));
            for (std::vector<double>& row : choices) {
                row[random_.below(static_cast<int>(row.size()))] = 1;
            }
            layer.terms.push_back(term(source, choices));
        }
        return append(std::move(layer), units_[first] * units_[second]);
    }

    Graph finish(const std::vector<int>& sources) && {
        is_wild_ = false;
        add(sources, 1, Activation::none);
        return std::move(graph_);
    }

private:
    int append(Layer layer, double unit) {
        graph_.layers.push_back(std::move(layer));
        units_.push_back(unit);
        return static_cast<int>(units_.size()) - 1;
    }

    Random random_;
    bool is_wild_;
    Graph graph_;
    std::vector<double> units_;
};

}  // namespace

Graph random_curved_graph(int seed, int inputs, bool is_wild) {
    const std::vector<Curve> curves = every_curve();
    const Curve& curve = curves[seed % curves.size()];
    CurvedBuilder builder(seed, inputs, is_wild);
    const int shape = builder.random().below(4);
    const int first = shape % 2 == 0 ? builder.add({0}, 3, Activation::relu) : 0;
    const int second = builder.add_curve({first}, 3, curve);
    if (shape < 2) {
        const int third = shape == 0 ? builder.add({second}, 2, Activation::relu)
                                     : builder.add_curve({second}, 2, {Function::tanh});
        return std::move(builder).finish({first, third});
    }
    const int factor = builder.add({first}, 2, Activation::curve);
    const int product = builder.add_product(second, factor, 2);
    return std::move(builder).finish({second, product});
}

long double reference_output(const Graph& graph, std::span<const double> input, int output) {
    std::vector<std::vector<long double>> values = {{input.begin(), input.end()}};
    for (const Layer& layer : std::span(graph.layers).subspan(1)) {
        const bool is_product = layer.activation == Activation::product;
        std::vector<long double> own(layer.size());
        for (int i = 0; i < layer.size(); ++i) {
            long double sum = is_product ? 1 : layer.bias[i];
            for (const Term& source : layer.terms) {
                source.weights.for_each_entry(i, [&](int column, double weight) {
                    const long double value = values[source.source][column];
                    sum = is_product ? sum * value : sum + weight * value;
                });
            }
            own[i] = layer.activation == Activation::relu ? std::max(sum, 0.0L)
                                                          : reference_value(layer.curve, sum);
        }
        values.push_back(std::move(own));
    }
    return values.back()[output];
}

}  // namespace partita::testing
