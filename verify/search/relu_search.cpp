#include "verify/search/relu_search.hpp"

#include <limits>

#include "graph/partition_rows.hpp"
#include "graph/vertex_rows.hpp"
#include "verify/attack.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/refine.hpp"
#include "verify/search/split_tree.hpp"

namespace partita {
namespace {

/// These keep the attack to a small share of the search's time. A relaxation's best point is only
/// roughly where the network's is, so the climb from it starts with long steps.
constexpr int rounds_per_scouting = 8;
constexpr int nodes_per_restart = 64;
constexpr Scout::Climb climb_from_nodes{.steps = 12, .first_step = 0.3F};

/// The stalls before a node goes to the MILP. The dearer an LP is, the longer splitting may try.
int patience_for(const Census& census) { return 3 + census.live / 16; }

/// The nodes for each end of a range in the first turn of refining, their growth, and their end.
/// The turns before the last then take a third of the time.
constexpr int first_refining_effort = 8;
constexpr int refining_growth = 3;
constexpr int refining_effort_limit = 1 << 20;

/// The same for local layers, where most of the gain comes with the rows, and each further turn
/// adds about half as much.
constexpr std::array local_refining_efforts{32, 1024, 16384};

/// After refining, the goals' slopes start afresh, and are cheap beside it.
constexpr int steps_after_refining = 100;

/// A goal's turn starts afresh, which wastes little because the budgets grow by this factor.
constexpr int turn_growth = 16;

/// A tree that gets fewer nodes is not worth its root.
constexpr int least_nodes_a_turn = 100;

/// Returns false if it passed `node_limit` nodes before it was done with `goals`.
bool grow_tree(Workspace& work, const std::vector<int>& goals, const PackedRows* rows,
               std::int64_t node_limit) {
    Ledger& ledger = work.ledger;
    const int patience = patience_for(take_census(work.graph(), work.bounds));
    SplitTree tree(work.packed, work.bounds, work.margins(goals), rows, patience);
    Scout scout(work, goals);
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
        scout.follow(leads, climb_from_nodes);
        scout.keep_attacking(nodes, nodes_per_restart);
        for (const SplitNode& node : growth.stuck) {
            const double bound =
                node.bound < ledger.bar()
                    ? node.bound
                    : solve_part_by_milp(work, goals[node.objective], tree.assume(node));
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
bool search_and_refine(Workspace& work) {
    for (int effort = first_refining_effort;
         refinable_count(work) > 0 && effort < refining_effort_limit; effort *= refining_growth) {
        const std::vector<int> goals = work.ledger.open_goals();
        const std::int64_t budget =
            std::int64_t{effort} * refinable_count(work) / 2 + least_nodes_a_turn;
        if (goals.empty() || grow_tree(work, goals, nullptr, budget)) {
            return true;
        }
        refine_neurons(work, effort);
        bound_goals(work, steps_after_refining);
    }
    return false;
}

/// The same for the local layers. Goals get their rows here, and each turn lasts until one fails.
void search_and_refine_locally(Workspace& work) {
    for (const int effort : local_refining_efforts) {
        const std::int64_t turn = cost_of_local_refining(work, effort) / 2;
        const auto closes = [&](int goal) { return search_with_rows(work, goal, turn); };
        if (turn == 0 || std::ranges::all_of(work.ledger.open_goals(), closes)) {
            return;
        }
        refine_local_neurons(work, effort);
        bound_goals(work, steps_after_refining);
    }
}

}  // namespace

bool search_with_rows(Workspace& work, int goal, std::int64_t node_limit) {
    if (!work.ledger.is_open(goal)) {
        return true;
    }
    const Objective margin = work.margins({&goal, 1}).front();
    const PackedRows rows(
        work.graph(), work.bounds,
        find_partition_rows(work.packed, work.bounds, margin, work.ledger.deadline()));
    return grow_tree(work, {goal}, &rows, node_limit);
}

void search_relus(Workspace& work) {
    constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();
    work.ledger.begin(Stage::search);
    const bool wants_rows = work.options.formulation != Formulation::big_m;
    if (wants_rows && work.suits_vertex_rows()) {
        const PackedRows rows =
            narrow_by_vertex_rows(work.packed, work.bounds, work.ledger.deadline()).rows;
        if (const std::vector<int> goals = work.ledger.open_goals(); !goals.empty()) {
            grow_tree(work, goals, &rows, unlimited);
        }
        return;
    }
    if (search_and_refine(work)) {
        return;
    }
    // Finding a goal's rows costs about this many nodes, and easy goals need fewer.
    std::int64_t budget = take_census(work.graph(), work.bounds).unstable / 2 + least_nodes_a_turn;
    std::vector<int> goals = work.ledger.open_goals();
    if (goals.empty() || grow_tree(work, goals, nullptr, wants_rows ? budget : unlimited)) {
        return;
    }
    search_and_refine_locally(work);
    // Goals take turns, so that a hard one cannot hide another's witness.
    for (goals = work.ledger.open_goals(); !goals.empty();) {
        budget = goals.size() == 1 || budget > unlimited / turn_growth ? unlimited
                                                                       : turn_growth * budget;
        std::vector<int> unfinished;
        for (const int goal : goals) {
            if (!search_with_rows(work, goal, budget)) {
                unfinished.push_back(goal);
            }
        }
        goals = std::move(unfinished);
    }
}

}  // namespace partita
