#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "verify/solver/linear_program.hpp"

namespace partita {

/// How the caller takes part in Cbc's search. All values are those of the objective to maximise.
struct TreeHooks {
    /// Only points at or above this matter. It may rise during the search.
    std::function<double()> bar;
    /// How far below the bar to search. Half of it is added to the bounds that Cbc proves.
    std::function<double()> guard;
    /// Given the LP point of each node, and each integer solution.
    std::function<void(std::span<const double>)> on_point;
    /// Given, now and then, an upper bound on the objective.
    std::function<void(double)> on_bound;
    /// Asked after each node, with the nodes so far. An LP is never interrupted: Cbc would take it
    /// for infeasible.
    std::function<bool(std::int64_t)> should_stop;
    /// Optional. Rows that are valid everywhere and cut the point off, every `cut_period` nodes.
    std::function<std::vector<Row>(std::span<const double>)> cuts;
    int cut_period = 1;
    /// Optional, by column. Binaries with lower numbers are branched on first.
    std::vector<int> priorities;
};

struct TreeOutcome {
    /// An upper bound on the objective, up to Cbc's tolerances. Infinite if Cbc gave up.
    double bound = infinity;

    std::int64_t nodes = 0;
};

/// Maximises `objective` over the program's model, binaries included, from its current basis.
/// This is plain Cbc: its preprocessing and stock cuts have been seen to remove solutions.

TreeOutcome branch_and_cut(const LinearProgram& program, const Expression& objective,
                           const TreeHooks& hooks);

}  // namespace partita
