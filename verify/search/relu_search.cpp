#include "verify/search/relu_search.hpp"

#include "verify/attack.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/split_tree.hpp"

namespace partita {

bool search_relus(Task& task, std::int64_t node_limit) {
    constexpr int rounds_per_scouting = 8;
    constexpr int nodes_per_restart = 64;
    Ledger& ledger = task.ledger;
    const std::vector<int> goals = ledger.open_goals();
    if (goals.empty()) {
        return true;
    }
    ledger.begin(Stage::search);
    // The dearer an LP is, the longer splitting may stall before one takes over.
    const int patience = std::min(3 + take_census(task.graph(), task.bounds).live / 16, 40);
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
        scout.keep_attacking(nodes, nodes_per_restart);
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
    return tree.is_exhausted() || ledger.should_stop();
}

}  // namespace partita
