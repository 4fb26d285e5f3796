#pragma once

#include <cstdint>

#include "graph/graph.hpp"

namespace partita {

/// Estimates of the memory that a graph takes, in bytes.
struct Footprint {
    /// Held once, whatever the number of queries.
    std::int64_t model = 0;
    /// What each query adds for its attack and its interval bounds.
    std::int64_t query = 0;
    /// The most that each of its threads adds for linear bounds, which is with every ReLU unstable.
    std::int64_t thread = 0;
};

Footprint footprint_of(const Graph& graph);

}  // namespace partita
