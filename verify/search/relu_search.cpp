#include "verify/search/relu_search.hpp"

#include <limits>

#include "graph/linear_bounds.hpp"
#include "verify/attack.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/split_tree.hpp"

namespace partita {

bool search_relus(Task& task, std::int64_t node_limit) {
    constexpr int rounds_per_scouting = 8;
    Ledger& ledger = task.ledger;
    const std::vector<int> goals = ledger.open_goals();
    if (goals.empty()) {
        return true;
    }
    ledger.begin(Stage::search);
    // The dearer an LP is, the longer splitting may stall before one takes over.
    const int patience = plan_milp(task).cheap_lps ? 4 : 40;
    SplitTree tree(task.packed, task.bounds, task.margins(goals), patience);
    Scout scout(task, goals);
    std::int64_t nodes = 0;
    for (int round = 0; !tree.is_exhausted() && nodes < node_limit && !ledger.should_stop();
         ++round) {
        SplitTree::Growth growth = tree.grow(ledger.bar(), round % rounds_per_scouting == 0);
        nodes += growth.nodes;
        ledger.count_nodes(growth.nodes);
        std::vector<Scout::Lead> leads;
        leads.reserve(growth.leads.size());
        for (SplitTree::Lead& lead : growth.leads) {
            leads.push_back({goals[lead.objective], std::move(lead.input)});
        }
        scout.follow(leads, 12, 0.3F);
        for (const SplitNode& node : growth.stuck) {
            const double bound =
                node.bound < ledger.bar()
                    ? node.bound
                    : solve_part_by_milp(task, goals[node.objective], tree.assume(node));
            tree.retire(node.objective, std::min(node.bound, bound));
        }
        for (int k = 0; k < std::ssize(goals); ++k) {
            ledger.prove(goals[k], tree.bound(k), Stage::search);
        }
    }
    return tree.is_exhausted();
}

void refine_neurons(Task& task, int nodes_per_end, const Deadline& deadline) {
    constexpr int patience = 4;
    const auto prove_by_search = [&](std::span<const Objective> ends) {
        SplitTree tree(task.packed, task.bounds, {ends.begin(), ends.end()}, patience);
        std::int64_t nodes = 0;
        while (!tree.is_exhausted() && nodes < nodes_per_end * std::ssize(ends) &&
               !deadline.passed()) {
            const SplitTree::Growth growth = tree.grow(0, false);
            nodes += growth.nodes;
            for (const SplitNode& node : growth.stuck) {
                tree.retire(node.objective, node.bound);
            }
        }
        task.ledger.count_nodes(nodes);
        std::vector<double> bounds(ends.size());
        for (int k = 0; k < std::ssize(ends); ++k) {
            bounds[k] = tree.bound(k);
        }
        return bounds;
    };
    task.ledger.begin(Stage::search);
    for (int layer = 1; layer < task.graph().layer_count() && !deadline.passed(); ++layer) {
        narrow_layer(task.packed, task.bounds, layer, prove_by_search);
    }
}

}  // namespace partita
