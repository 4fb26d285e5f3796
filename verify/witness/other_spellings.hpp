#pragma once

#include "verify/witness/neuron_noise.hpp"

// The graph has the steadiest formula for each operator, but a runtime may use another that is
// equal in real arithmetic.

namespace partita {

/// For a layer of a normalisation's variances, the size of each one's E[x^2], which is what rounds
/// if it is taken as E[x^2] - E[x]^2. Empty for any other layer.
std::vector<double> uncentred_variances(const Graph& graph, int layer, const ByLayer& values);

/// At least how far below zero the logarithm of any of the graph's Softmaxes is.
double deepest_log_probability(const Graph& graph, const ByLayer& values);

}  // namespace partita
