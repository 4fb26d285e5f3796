#include "graph/graph.hpp"

#include <algorithm>

namespace partita {

Graph graph_with_input(int size) {
    return {.layers = {Layer{.name = "input", .bias = std::vector<double>(size)}}};
}

std::vector<std::vector<double>> evaluate_layers(const Graph& graph,
                                                 std::span<const double> input) {
    std::vector<std::vector<double>> values;
    values.emplace_back(input.begin(), input.end());
    for (const Layer& layer : std::span(graph.layers).subspan(1)) {
        std::vector<double> sums = layer.bias;
        for (int i = 0; i < layer.size(); ++i) {
            for (const Term& term : layer.terms) {
                sums[i] += term.weights.row(i).dot(values[term.source]);
            }
            if (layer.relu) {
                sums[i] = std::max(sums[i], 0.0);
            }
        }
        values.push_back(std::move(sums));
    }
    return values;
}

std::vector<double> evaluate(const Graph& graph, std::span<const double> input) {
    return std::move(evaluate_layers(graph, input).back());
}

}  // namespace partita
