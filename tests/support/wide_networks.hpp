#pragma once

#include "tests/support/random_networks.hpp"

namespace partita::testing {

/// Three classes from two or three hidden layers of some dozen ReLUs, which is wide enough for an
/// l2 ball's spheres. By the seed, it has a skip connection, and layers of wildly different sizes.
inline Graph wide_graph(int seed, Random& random) {
    constexpr int width = 40;
    Graph graph = dense_graph(
        seed % 2 == 0 ? std::vector{60, width, width, 3} : std::vector{60, width, width, width, 3},
        random);
    if (seed % 4 == 1) {
        std::vector<Term>& terms = graph.layers[3].terms;
        terms.insert(terms.begin(), Term{1, Weights(diagonal(width))});
    }
    if (seed % 3 == 2) {
        // A ReLU commutes with a positive factor, so the function stays the same.
        const double factor = std::ldexp(1.0, random.below(2) == 0 ? 40 : -40);
        change_weights(graph.layers[1].terms.front(),
                       [&](double weight) { return weight * factor; });
        for (double& bias : graph.layers[1].bias) {
            bias *= factor;
        }
        for (Layer& layer : graph.layers) {
            if (!layer.terms.empty() && layer.terms.front().source == 1) {
                change_weights(layer.terms.front(), [&](double weight) { return weight / factor; });
            }
        }
    }
    return graph;
}

}  // namespace partita::testing
