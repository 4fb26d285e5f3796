#pragma once

#include "curves/curve.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {

/// Each row of the table, some with several parameters.
std::vector<Curve> every_curve();

/// A curve from its textbook formula, in extended precision.
long double reference_value(const Curve& curve, long double t);

/// A small network with one output, with curves, products and ReLUs. Each seed has another curve.
/// Every value is defined on [-1, 1] in each input. With `is_wild`, neighbouring layers are scaled
/// against each other by up to a million.
Graph random_curved_graph(int seed, int inputs, bool is_wild);

/// Its output, from the formulas above.
long double reference_output(const Graph& graph, std::span<const double> input, int output = 0);

}  // namespace partita::testing
