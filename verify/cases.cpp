#include "verify/cases.hpp"

#include <algorithm>

#include "rewrite/mirrors.hpp"
#include "verify/proof/evidence_store.hpp"
#include "verify/search/sieve.hpp"

namespace partita {
namespace {

/// Goals become neurons, and a pass for one batch of them pays for all. So a problem gets no more
/// than the network has neurons of its own, or than it takes to repay setting a problem up.
std::size_t most_goals_for(const Graph& graph) {
    constexpr std::size_t worth_a_problem = 256;
    std::size_t neurons = 0;
    for (const Layer& layer : graph.layers) {
        neurons += layer.size();
    }
    return std::max(neurons, worth_a_problem);
}

/// Takes the open conjunctions of one case through the stages.
void run_case(const Graph& graph, const UnsafeSet& unsafe, int index, const Options& options,
              Ledger& ledger, Depth depth) {
    ledger.enter_case(index);
    std::vector<int> open = ledger.open_goals();
    std::ranges::sort(open);
    for (std::span<const int> left = open; !left.empty() && !ledger.should_stop();) {
        const auto chosen = left.first(std::min(left.size(), most_goals_for(graph)));
        left = left.subspan(chosen.size());
        ledger.select_goals(chosen);
        UnsafeCase part{.region = unsafe.cases[index].region};
        for (const int conjunction : chosen) {
            part.conjunctions.push_back(unsafe.cases[index].conjunctions[conjunction]);
        }
        Problem problem = make_problem(graph, part);
        NeuronBounds bounds =
            interval_bounds(problem.graph, problem.region, ledger.open_part(problem, {&index, 1}));
        if (bounds.trail) {
            ledger.part().take_goals(unsafe.cases[index], problem, bounds, chosen);
        }
        run_stages(*workspace_for(std::move(problem), std::move(bounds), options, ledger), depth);
    }
}

bool is_one_problem(const Graph& graph, const UnsafeSet& unsafe) {
    return unsafe.cases.size() == 1 &&
           unsafe.cases.front().conjunctions.size() <= most_goals_for(graph);
}

}  // namespace

Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth, EvidenceStore* store) {
    Ledger ledger(model, unsafe, aim, options, deadline, store);
    // Only the stages see the folded graph. The ledger replays on the model's own.
    const std::optional<Folding> folded = fold_mirrors(model.graph);
    const Graph& graph = folded ? folded->graph : model.graph;
    if (folded && store != nullptr) {
        store->work_on(*folded);
    }
    const auto run_cases = [&](Depth reach) {
        ledger.run_tasks(static_cast<int>(unsafe.cases.size()), [&](int index, Ledger& own) {
            run_case(graph, unsafe, index, options, own, reach);
        });
    };
    // A hard problem must not hide an easy witness in a later one.
    if (depth == Depth::complete && !is_one_problem(graph, unsafe)) {
        if (repays_sifting(unsafe) && options.bounds != Bounds::interval) {
            sift_cases(graph, unsafe, ledger, [&](int index, Ledger& own) {
                run_case(graph, unsafe, index, options, own, Depth::bounds);
            });
        } else {
            run_cases(Depth::bounds);
        }
    }
    run_cases(depth);
    return ledger.result();
}

}  // namespace partita
