#pragma once

#include "graph/graph.hpp"
#include "graph/unsafe_set.hpp"
#include "partita/query.hpp"

namespace partita::testing {

/// The largest margin of a case, found by enumerating the activation patterns. In each the network
/// is affine, and an LP over the inputs alone finds the best point. It uses no bounds on neurons
/// and no big-M, and calls nothing of the verifier.
double oracle_margin(const Graph& graph, const UnsafeCase& unsafe);

/// The same for a query without mean and std, whose target is one class or all.
double oracle_margin(const Network& network, const Query& query);

}  // namespace partita::testing
