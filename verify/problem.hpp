#pragma once

#include <optional>
#include <vector>

#include "graph/flat_graph.hpp"
#include "graph/unsafe_set.hpp"
#include "proof/script.hpp"
#include "verify/exact/plateau.hpp"

namespace partita {

/// How one of a goal's margins comes from the property, for a proof.
struct Origin {
    /// Its constraint's place in the conjunction.
    int constraint = 0;
    /// What it took to remove a plateau.
    Peels peels;
    /// That the goal is at most this margin, if it has others and a proof is wanted.
    proof::Fact lemma;
};

/// A conjunction, as neurons.
struct Goal {
    /// Its margin: the least of the constraints' margins.
    int neuron = 0;
    std::vector<int> constraints;
    /// Whether a strict constraint's margin has lost a plateau at zero, as `without_plateau` does.
    bool may_tie = false;
    /// One for each of `constraints`.
    std::vector<Origin> origins;
};

/// An unsafe case with its margins built into the network, so that an engine only ever maximises
/// a neuron. A point is unsafe only if some goal's neuron is at least zero there.
struct Problem {
    FlatGraph graph;
    Region region;
    /// One for each conjunction, in order.
    std::vector<Goal> goals;
    /// The layer of the network's own outputs, which a condensed problem lacks.
    std::optional<int> output_layer;
    /// Neurons whose ranges a MILP must keep to, even if no goal reads them.
    std::vector<int> held;
};

/// With `keeps_plateaus`, each goal's margin is that of the property even where it is below zero.
Problem make_problem(const Graph& graph, const UnsafeCase& unsafe, bool keeps_plateaus = false);

/// Replaces the goals with one, whose margin is the greatest of theirs.
void merge_goals(Problem& problem);

}  // namespace partita
