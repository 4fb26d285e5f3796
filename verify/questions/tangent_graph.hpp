#pragma once

#include <optional>
#include <span>
#include <vector>

#include "graph/graph.hpp"

namespace partita {

/// The signs that a number may have.
struct Signs {
    bool positive = false;
    bool negative = false;

    [[nodiscard]] bool any() const { return positive || negative; }
    /// Takes in a summand that is `other` times a factor with these signs.
    void add(Signs factor, Signs other) {
        positive =
            positive || (factor.positive && other.positive) || (factor.negative && other.negative);
        negative =
            negative || (factor.positive && other.negative) || (factor.negative && other.positive);
    }
};

/// A network that computes another's slopes along some of its inputs, wherever it has them. A
/// ReLU's slope is a step, and the chain rule's products are neurons.
struct TangentGraph {
    /// Its outputs are the slope of each output along the first input, and so on for the others.
    /// Then come `gate_count` more.
    Graph graph;
    /// For each of those slopes, the signs that the weights alone allow it.
    std::vector<Signs> signs;
    /// For each layer of ReLUs that every path crosses, an output counts those that are on. Where
    /// one is zero, so is every slope.
    int gate_count = 0;
};

/// With `only_signs`, an increasing curve at the very end counts as having the slope 1. Gives
/// nothing if the network has a curve whose slope is not known here.
std::optional<TangentGraph> tangent_graph(const Graph& graph, std::span<const int> inputs,
                                          bool only_signs);

}  // namespace partita
