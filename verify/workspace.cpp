#include "verify/workspace.hpp"

#include "bounds/linear_bounds.hpp"
#include "rewrite/constants.hpp"

namespace partita {

namespace {

/// The checker rewrites the neurons that are kept in the same way.
proof::Trail condensed_trail(const NeuronBounds& bounds, std::vector<int> kept, int input_size) {
    proof::Names names = bounds.trail.names_of(kept);
    std::erase_if(kept, [&](int n) { return n < input_size && bounds.sums[n].width() == 0; });
    proof::Script step;
    step.code(audit::Step::condense);
    step.list(kept, [&](int n) { return bounds.trail.name(n); });
    return bounds.trail.then(std::move(step)).renamed(std::move(names));
}

std::vector<int> neurons_of_goals(const Problem& problem) {
    std::vector<int> wanted;
    for (const Goal& goal : problem.goals) {
        wanted.push_back(goal.neuron);
        wanted.insert(wanted.end(), goal.constraints.begin(), goal.constraints.end());
    }
    return wanted;
}

std::unique_ptr<Workspace> workspace_on(Rewrite found, const Problem& whole,
                                        const NeuronBounds& known, const Options& options,
                                        Ledger& ledger) {
    Problem problem{std::move(found.graph), whole.region, whole.goals};
    for (int i = 0; i < problem.region.size(); ++i) {
        problem.region.lower[i] = known.sums[i].lower;
        problem.region.upper[i] = known.sums[i].upper;
    }
    for (Goal& goal : problem.goals) {
        goal.neuron = found.neuron_for(goal.neuron);
        for (int& constraint : goal.constraints) {
            constraint = found.neuron_for(constraint);
        }
    }
    for (int n = 0; n < problem.graph.size() && whole.graph.has_twins(); ++n) {
        const int twin = whole.graph.twins[found.originals[n]];
        problem.graph.twins.push_back(
            std::ranges::binary_search(found.originals, twin) ? found.neuron_for(twin) : 0);
    }
    auto smaller = std::make_unique<Workspace>(std::move(problem), options, ledger);
    const FlatGraph& graph = smaller->graph();
    for (int n = 0; n < graph.size(); ++n) {
        smaller->bounds.sums[n].narrow(known.sums[found.originals[n]]);
    }
    if (known.trail) {
        smaller->bounds.trail = condensed_trail(known, found.originals, graph.input_size());
    }
    // The allowances shrink with the ranges.
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        narrow_by_intervals(graph, layer, smaller->bounds);
    }
    return smaller;
}

}  // namespace

std::unique_ptr<Workspace> workspace_for(Problem problem, NeuronBounds bounds,
                                         const Options& options, Ledger& ledger) {
    if (problem.graph.is_curved()) {
        if (std::optional<Rewrite> found =
                fold_constants(problem.graph, bounds, neurons_of_goals(problem))) {
            return workspace_on(std::move(*found), problem, bounds, options, ledger);
        }
    }
    return std::make_unique<Workspace>(std::move(problem), options, ledger, std::move(bounds));
}

void Workspace::run_tasks(int count, const std::function<void(int, Workspace&)>& task) {
    ledger.run_tasks(count, [&](int index, Ledger& own_ledger) {
        Workspace own(contents_, options, own_ledger);
        own.encloser = encloser;
        task(index, own);
    });
}

void Workspace::for_each_open_goal(const std::function<void(int, Workspace&)>& task) {
    const std::vector<int> goals = ledger.open_goals();
    run_tasks(static_cast<int>(goals.size()), [&](int index, Workspace& own) {
        if (own.ledger.is_open(goals[index])) {
            task(goals[index], own);
        }
    });
}

bool Workspace::is_large() const {
    // A batch then takes some milliseconds.
    constexpr std::size_t many_weights = 1 << 23;
    return graph().nonzeros() >= many_weights;
}

std::unique_ptr<Workspace> condensed(const Workspace& work, bool always) {
    const std::vector<int> wanted = neurons_of_goals(work.problem);
    if (!always && !repays_eliminating(work.packed, work.bounds, wanted)) {
        return nullptr;
    }
    const Ledger::Scope scope = work.ledger.begin(Step::elimination);
    std::optional<Rewrite> found =
        eliminate_stable_neurons(work.packed, work.bounds, wanted, work.ledger.deadline());
    if (!found) {
        return nullptr;
    }
    auto smaller =
        workspace_on(std::move(*found), work.problem, work.bounds, work.options, work.ledger);
    smaller->attacks += work.attacks;
    return smaller;
}

void report_goals(Workspace& work) {
    const proof::Evidence by_range(work.bounds.trail, {});
    for (int goal = 0; goal < std::ssize(work.problem.goals); ++goal) {
        work.ledger.prove(goal, {work.bounds.sums[work.problem.goals[goal].neuron].upper, by_range},
                          Stage::bounds);
    }
}

double bound_goals(Workspace& work, int steps) {
    Ledger& ledger = work.ledger;
    const std::vector<int> goals = ledger.open_goals();
    const std::vector<ProvenRange> bounds =
        LinearBounder(work.packed)
            .ranges(work.bounds, work.margins(goals), steps, ledger.cutoff(), ledger.deadline());
    double gap = 0;
    for (std::size_t k = 0; k < goals.size(); ++k) {
        ledger.prove(goals[k], bounds[k].end(), Stage::bounds);
        gap += std::max(bounds[k].upper - ledger.cutoff(), 0.0);
    }
    return gap;
}

}  // namespace partita
