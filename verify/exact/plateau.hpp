#pragma once

#include <map>
#include <optional>

#include "graph/flat_graph.hpp"
#include "graph/unsafe_set.hpp"

namespace partita {

/// A weighted sum of neurons' values.
using Combination = std::map<int, double>;

/// How a margin lost its plateau.
struct Peels {
    /// A neuron whose value gave way to its sum, and its weight. A ReLU with a positive one can
    /// only do so where it is active: elsewhere the margin is not above zero.
    struct Step {
        int neuron = 0;
        double weight = 0;
    };
    std::vector<Step> steps;
    /// Whether what was left is never above zero, and so became a constant.
    bool ends_hopeless = false;
};

/// `terms . values + constant`, which may be off by `error`.
struct Margin {
    Combination terms;
    double constant = 0;
    FoldingError error;
    Peels peels;
};

/// A constraint's margin, in a graph whose outputs start at `first_output`.
Margin margin_of(const Constraint& constraint, int first_output);

/// For a margin that is exactly zero wherever some ReLU is off, as that of `relu(z) > 0`: one that
/// is above zero at just the same points, and no lower there, but that goes on falling, as z
/// does. A bound with an allowance for rounding can rule out the second, and never the first.
std::optional<Margin> without_plateau(const FlatGraph& graph, const Margin& margin);

}  // namespace partita
