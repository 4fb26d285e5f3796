#pragma once

#include <map>
#include <optional>

#include "graph/flat_graph.hpp"
#include "graph/unsafe_set.hpp"

namespace partita {

/// A weighted sum of neurons' values.
using Combination = std::map<int, double>;

/// `terms . values + constant`, which may be off by `error`.
struct Margin {
    Combination terms;
    double constant = 0;
    FoldingError error;
};

/// A constraint's margin, in a graph whose outputs start at `first_output`.
Margin margin_of(const Constraint& constraint, int first_output);

/// For a margin that is exactly zero wherever some ReLU is off, as that of `relu(z) > 0`: one that
/// is above zero at just the same points, and no lower there, but that goes on falling, as z
/// does. A bound with an allowance for rounding can rule out the second, and never the first.
std::optional<Margin> without_plateau(const FlatGraph& graph, const Margin& margin);

}  // namespace partita
