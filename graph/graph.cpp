#include "graph/graph.hpp"

#include <algorithm>

namespace partita {

std::size_t nonzeros_of(std::span<const Term> terms) {
    std::size_t count = 0;
    for (const Term& term : terms) {
        count += term.weights.nonzeros();
    }
    return count;
}

int row_length(std::span<const Term> terms, int row) {
    int length = 0;
    for (const Term& term : terms) {
        length += term.weights.row_length(row);
    }
    return length;
}

bool has_kernel(std::span<const Term> terms) {
    return std::ranges::any_of(terms, [](const Term& term) { return term.weights.kernel(); });
}

std::array<Place, 2> factors_of(std::span<const Term> terms, int row) {
    std::array<Place, 2> factors;
    std::size_t count = 0;
    for (const Term& term : terms) {
        for (const int column : term.weights.matrix()->row(row).columns) {
            factors.at(count++) = {term.source, column};
        }
    }
    return factors;
}

Graph graph_with_input(int size) {
    return {.layers = {Layer{.name = "input", .bias = std::vector<double>(size)}}};
}

std::vector<double> sums_of(const Layer& layer, std::span<const std::vector<double>> values) {
    std::vector<double> sums = layer.bias;
    if (layer.activation == Activation::product) {
        for (int i = 0; i < layer.size(); ++i) {
            const auto [x, y] = factors_of(layer.terms, i);
            sums[i] = values[x.layer][x.index] * values[y.layer][y.index];
        }
        return sums;
    }
    for (const Term& term : layer.terms) {
        term.weights.add_product(Direction::forward, values[term.source], sums);
    }
    return sums;
}

std::vector<std::vector<double>> evaluate_layers(const Graph& graph,
                                                 std::span<const double> input) {
    std::vector<std::vector<double>> values;
    values.emplace_back(input.begin(), input.end());
    for (const Layer& layer : std::span(graph.layers).subspan(1)) {
        std::vector<double> sums = sums_of(layer, values);
        for (double& sum : sums) {
            sum = activate(layer.activation, layer.curve, sum).value;
        }
        values.push_back(std::move(sums));
    }
    return values;
}

std::vector<double> evaluate(const Graph& graph, std::span<const double> input) {
    return std::move(evaluate_layers(graph, input).back());
}

}  // namespace partita
