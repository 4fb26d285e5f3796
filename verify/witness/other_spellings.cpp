#include "verify/witness/other_spellings.hpp"

#include <numbers>

namespace partita {
namespace {

bool is_power(const Layer& layer, double exponent) {
    return layer.curve.function == Function::power && layer.curve.parameter == exponent;
}

/// Whether the layer takes a root that something is divided by.
bool is_deviation(const Graph& graph, int index) {
    const auto inverts_it = [&](const Layer& layer) {
        return is_power(layer, -1) && std::ranges::count(layer.terms, index, &Term::source) > 0;
    };
    return is_power(graph.layers[index], -0.5) ||
           (is_power(graph.layers[index], 0.5) && std::ranges::any_of(graph.layers, inverts_it));
}

/// For each neuron, the sum of the squares of its terms.
std::vector<double> squared_terms(const Layer& layer, const ByLayer& values) {
    std::vector<double> squares(layer.size());
    std::ranges::transform(summands_by_products(layer, values), squares.begin(),
                           &Summands::squares);
    return squares;
}

}  // namespace

std::vector<double> uncentred_variances(const Graph& graph, int layer, const ByLayer& values) {
    if (!is_deviation(graph, layer)) {
        return {};
    }
    std::vector<double> sizes(graph.layers[layer].size());
    for (const Term& term : graph.layers[layer].terms) {
        const Layer& squares = graph.layers[term.source];
        if (!is_power(squares, 2)) {
            continue;
        }
        // The mean is taken off in the squares' own sums, or in those of the layer that they read.
        std::vector<double> uncentred = squared_terms(squares, values);
        for (const Term& offsets : squares.terms) {
            if (const Layer& source = graph.layers[offsets.source];
                source.activation == Activation::curve &&
                source.curve.function == Function::identity) {
                offsets.weights.add_product(Direction::forward, squared_terms(source, values),
                                            uncentred, Entries::squared);
            }
        }
        term.weights.add_product(Direction::forward, uncentred, sizes, Entries::absolute);
    }
    return sizes;
}

// A Softmax is a tree of softpluses, and a score loses at most that of the difference in each.
double deepest_log_probability(const Graph& graph, const ByLayer& values) {
    double depth = 0;
    for (const Layer& layer : graph.layers) {
        if (layer.curve.function == Function::softplus) {
            const auto [least, most] = std::ranges::minmax(sums_of(layer, values));
            depth += std::max(-least, most) + std::numbers::ln2;
        }
    }
    return depth;
}

}  // namespace partita
