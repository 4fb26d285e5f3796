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
class Workspace {
    struct Contents {
        Contents(Problem own, std::optional<NeuronBounds> known)
            : problem(std::move(own)),
              bounds(known ? std::move(*known) : interval_bounds(problem.graph, problem.region)),
              packed(problem.graph, bounds) {}

        Problem problem;
        NeuronBounds bounds;
        PackedGraph packed;
        std::atomic<int> attacks = 0;
    };

    Workspace(std::shared_ptr<Contents> contents, const Options& chosen_options, Ledger& own_ledger)
        : contents_(std::move(contents)), options(chosen_options), ledger(own_ledger) {}

    std::shared_ptr<Contents> contents_;

public:
    /// Without `known`, it starts from interval bounds.
    Workspace(Problem own, const Options& chosen_options, Ledger& own_ledger,
              std::optional<NeuronBounds> known = {})
        : Workspace(std::make_shared<Contents>(std::move(own), std::move(known)), chosen_options,
                    own_ledger) {}

    /// The same problem, with other bounds.
    Workspace(const Workspace& other, NeuronBounds known, Ledger& own_ledger)
        : Workspace(other.problem, other.options, own_ledger, std::move(known)) {
        attacks += other.attacks;
    }

    Workspace(const Workspace&) = delete;
    Workspace& operator=(const Workspace&) = delete;

    /// Runs tasks as the ledger does. They share the problem and its bounds, and must not change
    /// them.
    void run_tasks(int count, const std::function<void(int index, Workspace&)>& task);

    /// One task for each goal that is open when its turn comes, the likeliest to be reached first.
    void for_each_open_goal(const std::function<void(int goal, Workspace&)>& task);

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

    Problem& problem = contents_->problem;
    NeuronBounds& bounds = contents_->bounds;
    PackedGraph& packed = contents_->packed;
    const Options& options;
    Ledger& ledger;
    /// How many attacks there have been. Each draws other starting points.
    std::atomic<int>& attacks = contents_->attacks;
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
