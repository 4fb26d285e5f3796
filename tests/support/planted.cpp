#include "tests/support/planted.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace partita::testing {
namespace {

double as_float(double value) { return static_cast<float>(value); }

/// A multiple of 1/256 from 0 to 1, so that products with powers of two are exact.
double on_grid(Random& random) { return random.below(257) / 256.0; }

/// From 1e3 to 1e12.
double hostile_ratio(Random& random) { return as_float(std::pow(10, random.uniform(3, 12))); }

void add_relus(Graph& graph, const Matrix& weights, const std::vector<double>& bias) {
    const int source = static_cast<int>(graph.layers.size()) - 1;
    graph.layers.push_back(
        {.terms = {term(source, weights)}, .bias = bias, .activation = Activation::relu});
}

void add_scores(Graph& graph, const std::vector<double>& weights, double bias) {
    const int source = static_cast<int>(graph.layers.size()) - 1;
    graph.layers.push_back(
        {.terms = {term(source, {std::vector(weights.size(), 0.0), weights})}, .bias = {0, bias}});
}

/// peak(x) - ratio * pit(x) - floor, where each is max(0, 1 - slope * |x - its place|).
void plant_peak(Planted& planted, double floor, Random& random) {
    const int size = planted.graph.input_size();
    const std::array places = {planted.point, planted.query.input};
    const std::array slopes = {std::ldexp(1, 2 + random.below(11)),
                               std::exp2(std::ceil(std::log2(1.5 / planted.distance)))};
    Matrix first;
    std::vector<double> bias;
    Matrix second(2, std::vector(4 * size, 0.0));
    for (int k = 0; k < 4 * size; ++k) {
        const int tent = k / (2 * size);
        const int input = k / 2 % size;
        // The steepness lies in either layer.
        const double early = places[0][0] > 0.5 ? slopes[tent] : 1;
        first.emplace_back(size)[input] = k % 2 == 0 ? early : -early;
        bias.push_back(-first.back()[input] * places[tent][input]);
        second[tent][k] = -slopes[tent] / early;
    }
    add_relus(planted.graph, first, bias);
    add_relus(planted.graph, second, {1, 1});
    add_scores(planted.graph, {1, -hostile_ratio(random)}, -floor);
    planted.to_make_robust = floor - 1.0625;
}

/// Random layers, and a neuron that is off at the point but takes a huge amount at the centre.
void plant_beside_cliff(Planted& planted, int depth, Random& random) {
    const int size = planted.graph.input_size();
    Matrix first = random.matrix(3 + random.below(3), size);
    std::vector<double> bias = random.vector(static_cast<int>(first.size()), -0.3, 0.6);
    bias[0] = 0;
    for (int i = 0; i < size; ++i) {
        first[0][i] = planted.query.input[i] - planted.point[i];
        bias[0] -= first[0][i] * std::lerp(planted.query.input[i], planted.point[i], 0.75);
    }
    add_relus(planted.graph, first, bias);
    std::size_t width = first.size();
    if (depth > 1) {
        Matrix second = random.matrix(4, static_cast<int>(width));
        bias = random.vector(4, -0.3, 0.6);
        second[0] = std::vector(width, 0.0);
        second[0][0] = 1;
        bias[0] = 0;
        add_relus(planted.graph, second, bias);
        width = second.size();
    }
    std::vector<double> last = random.vector(static_cast<int>(width), -1, 1);
    last[0] = -hostile_ratio(random);
    add_scores(planted.graph, last, 0);
    planted.graph.layers.back().bias[1] = as_float(std::pow(10, random.uniform(-3, -1)) -
                                                   planted_margin(planted.graph, planted.point));
}

}  // namespace

double planted_margin(const Graph& graph, std::span<const double> input) {
    std::vector<long double> values(input.begin(), input.end());
    for (const Layer& layer : std::span(graph.layers).subspan(1)) {
        std::vector<long double> sums(layer.bias.begin(), layer.bias.end());
        for (int i = 0; i < layer.size(); ++i) {
            const auto row = layer.terms[0].weights.matrix()->row(i);
            for (std::size_t k = 0; k < row.size(); ++k) {
                sums[i] += row.values[k] * values[row.columns[k]];
            }
            sums[i] = layer.activation == Activation::relu ? std::max(sums[i], 0.0L) : sums[i];
        }
        values = std::move(sums);
    }
    return static_cast<double>(values[1] - values[0]);
}

double distance_from_sample(const Query& query, std::span<const double> input) {
    double total = 0;
    for (std::size_t i = 0; i < input.size(); ++i) {
        const double move = std::abs(input[i] - query.input[i]);
        switch (query.norm) {
            case Norm::linf:
                total = std::max(total, move);
                break;
            case Norm::l1:
                total += move;
                break;
            case Norm::l2:
                total = std::hypot(total, move);
                break;
        }
    }
    return total;
}

Planted planted_instance(int seed, Norm norm) {
    Random random(seed);
    const int size = 1 + random.below(3);
    Planted planted{.graph = graph_with_input(size),
                    .query = {.norm = norm, .clip = Clip{0, 1}, .target = 1}};
    double widest_move = 0;
    while (widest_move < 0.125) {
        planted.point.clear();
        planted.query.input.clear();
        for (int i = 0; i < size; ++i) {
            planted.point.push_back(on_grid(random));
            planted.query.input.push_back(on_grid(random));
            widest_move =
                std::max(widest_move, std::abs(planted.point[i] - planted.query.input[i]));
        }
    }
    planted.distance = distance_from_sample(planted.query, planted.point);
    planted.query.epsilon = planted.distance * (random.below(4) == 0 ? 1 : random.uniform(1, 2));

    if (const int shape = seed % 4; shape < 2) {
        plant_peak(planted, shape == 0 ? 0.25 : std::ldexp(1, -8 - random.below(22)), random);
    } else {
        plant_beside_cliff(planted, shape - 1, random);
    }
    planted.scale = std::array{1.0, 1.0, 1e-9, 1e-5, 1e5, 1e9}[random.below(6)];
    Layer& last = planted.graph.layers.back();
    change_weights(last.terms[0], [&](double weight) { return as_float(weight * planted.scale); });
    last.bias[1] = as_float(last.bias[1] * planted.scale);
    planted.margin = planted_margin(planted.graph, planted.point);
    return planted;
}

}  // namespace partita::testing
