#pragma once

#include <vector>

#include "graph/flat_graph.hpp"
#include "graph/unsafe_set.hpp"

namespace partita {

/// A conjunction, as neurons.
struct Goal {
    /// Its margin: the least of the constraints' margins.
    int neuron = 0;
    std::vector<int> constraints;
};

/// An unsafe case with its margins built into the network, so that an engine only ever maximises
/// a neuron. A point is unsafe only if some goal's neuron is at least zero there.
struct Problem {
    FlatGraph graph;
    Region region;
    /// One for each conjunction, in order.
    std::vector<Goal> goals;
};

Problem make_problem(const Graph& graph, const UnsafeCase& unsafe);

/// Replaces the goals with one, whose margin is the greatest of theirs.
void merge_goals(Problem& problem);

}  // namespace partita
