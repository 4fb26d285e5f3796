#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "bounds/kernels/packed_graph.hpp"
#include "verify/ledger.hpp"
#include "verify/problem.hpp"

namespace partita {

class Encloser;

/// What the stages share about one problem. Each leaves here what it learned.
struct Workspace {
    Workspace(Problem problem_to_solve, const Options& chosen_options, Ledger& shared_ledger)
        : problem(std::move(problem_to_solve)),
          bounds(interval_bounds(problem.graph, problem.region)),
          packed(problem.graph, bounds),
          options(chosen_options),
          ledger(shared_ledger) {}

    Workspace(Problem problem_to_solve, NeuronBounds known, const Options& chosen_options,
              Ledger& shared_ledger)
        : problem(std::move(problem_to_solve)),
          bounds(std::move(known)),
          packed(problem.graph, bounds),
          options(chosen_options),
          ledger(shared_ledger) {}

    /// The same problem, with what is known of it.
    Workspace(const Workspace& other, NeuronBounds known)
        : problem(other.problem),
          bounds(std::move(known)),
          packed(problem.graph, bounds),
          options(other.options),
          ledger(other.ledger),
          attacks(other.attacks) {}

    // `packed` points into `problem`.
    Workspace(const Workspace&) = delete;
    Workspace& operator=(const Workspace&) = delete;

    [[nodiscard]] const FlatGraph& graph() const { return problem.graph; }

    /// Whether one pass over the graph takes so long that the stages must count them.
    [[nodiscard]] bool is_large() const;

    /// Whether the region is an l1 ball, and the graph and the options allow cuts for it.
    [[nodiscard]] bool suits_vertex_cuts() const {
        return bounds.ball.l1() != nullptr && options.bounds != Bounds::interval && !is_large();
    }

    /// The margin of each of `goals`.
    [[nodiscard]] std::vector<Objective> margins(std::span<const int> goals) const {
        std::vector<Objective> objectives;
        objectives.reserve(goals.size());
        for (const int goal : goals) {
            objectives.push_back(sum_of(graph(), bounds, problem.goals[goal].neuron));
        }
        return objectives;
    }

    Problem problem;
    NeuronBounds bounds;
    PackedGraph packed;
    const Options& options;
    Ledger& ledger;
    /// How many attacks there have been. Each draws other starting points.
    int attacks = 0;
    /// Null unless the graph only encloses the network.
    Encloser* encloser = nullptr;
};

/// The workspace for a problem with its interval bounds. A curved one loses its constants first.
std::unique_ptr<Workspace> workspace_for(Problem problem, NeuronBounds bounds,
                                         const Options& options, Ledger& ledger);

/// The same problem without its stable neurons. Unless `always`, that has to be much smaller. Gives
/// null otherwise, or if it fails.
std::unique_ptr<Workspace> condensed(const Workspace& work, bool always = false);

/// Gives the ledger the upper end of each goal's range.
void report_goals(Workspace& work);

/// Gives the ledger a linear bound on each open goal, with slopes optimised for `steps` steps.
/// Returns how far they are above the cutoff together.
double bound_goals(Workspace& work, int steps);

}  // namespace partita
