#include "verify/search/relu_search.hpp"

#include <limits>

#include "verify/attack.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/refine.hpp"
#include "verify/search/split_tree.hpp"

namespace partita {
namespace {

/// Returns false if it passed `node_limit` nodes before it was done with `goals`.
bool grow_tree(Task& task, const std::vector<int>& goals, const PackedRows* rows,
               std::int64_t node_limit) {
    constexpr int rounds_per_scouting = 8;
    constexpr int nodes_per_restart = 64;
    Ledger& ledger = task.ledger;
    // The dearer an LP is, the longer splitting may stall before one takes over.
    const int patience = std::min(3 + take_census(task.graph(), task.bounds).live / 16, 40);
    SplitTree tree(task.packed, task.bounds, task.margins(goals), rows, patience);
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

/// Searching and refining take turns, with budgets that grow together. Partition rows gain
/// nothing on the networks that this suits. Returns false if there is nothing left to refine.
bool search_and_refine(Task& task) {
    for (int effort = 8; refinable_count(task) > 0 && effort < 1 << 20; effort *= 3) {
        const std::vector<int> goals = task.ledger.open_goals();
        const std::int64_t budget = std::int64_t{effort} * refinable_count(task) / 2 + 100;
        if (goals.empty() || grow_tree(task, goals, nullptr, budget)) {
            return true;
        }
        refine_neurons(task, effort);
        bound_goals(task, 100);
    }
    return false;
}

}  // namespace

bool search_with_rows(Task& task, int goal, std::int64_t node_limit) {
    if (!task.ledger.is_open(goal)) {
        return true;
    }
    const Objective margin = task.margins({&goal, 1}).front();
    const PackedRows rows(task.graph(), find_partition_rows(task.packed, task.bounds, margin,
                                                            task.ledger.deadline()));
    return grow_tree(task, {goal}, &rows, node_limit);
}

void search_relus(Task& task) {
    constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();
    task.ledger.begin(Stage::search);
    if (search_and_refine(task)) {
        return;
    }
    // Finding a goal's rows costs about this many nodes, and easy goals need fewer.
    std::int64_t budget = take_census(task.graph(), task.bounds).unstable / 2 + 100;
    const bool wants_rows = task.options.formulation != Formulation::big_m;
    std::vector<int> goals = task.ledger.open_goals();
    if (goals.empty() || grow_tree(task, goals, nullptr, wants_rows ? budget : unlimited)) {
        return;
    }
    // Goals take turns, so that a hard one cannot hide another's witness. A turn starts afresh,
    // which wastes little because the budgets grow fast.
    for (goals = task.ledger.open_goals(); !goals.empty();) {
        budget = goals.size() == 1 || budget > unlimited / 16 ? unlimited : 16 * budget;
        std::vector<int> unfinished;
        for (const int goal : goals) {
            if (!search_with_rows(task, goal, budget)) {
                unfinished.push_back(goal);
            }
        }
        goals = std::move(unfinished);
    }
}

}  // namespace partita
