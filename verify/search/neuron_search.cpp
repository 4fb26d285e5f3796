#include "verify/search/neuron_search.hpp"

#include <limits>

#include "bounds/cuts/partition_cuts.hpp"
#include "bounds/cuts/vertex_cuts.hpp"
#include "verify/attack/attack.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/refine.hpp"
#include "verify/search/search.hpp"
#include "verify/search/tile_refine.hpp"

namespace partita {
namespace {

/// These keep the attack to a small share of the search's time. A relaxation's best point is only
/// roughly where the network's is, so the climb from it starts with long steps.
constexpr int rounds_per_scouting = 8;
constexpr int nodes_per_restart = 64;
constexpr PgdSchedule climb_from_nodes{.steps = 12, .first_step = 0.3F};

/// The stalls before a node goes to the MILP. The dearer an LP is, the longer splitting may try.
/// With many binaries Cbc would hold the rest of the time, so it gets only what cannot be split.
int patience_for(const Census& census) {
    constexpr int most_binaries_for_a_part = 400;
    return census.unstable + census.bending > most_binaries_for_a_part
               ? std::numeric_limits<int>::max()
               : 3 + census.live / 16;
}

/// The nodes for each end of a range in the first turn of refining, their growth, and their end.
/// The turns before the last then take a third of the time.
constexpr int first_refining_effort = 8;
constexpr int refining_growth = 3;
constexpr int refining_effort_limit = 1 << 20;

/// After refining, the goals' slopes start afresh, and are cheap beside it.
constexpr int steps_after_refining = 100;

/// A goal's turn starts afresh, which wastes little because the budgets grow by this factor.
constexpr int turn_growth = 16;

/// A tree that gets fewer nodes is not worth its root.
constexpr int least_nodes_a_turn = 100;

/// Once a tree has spent this share of its budget, what its open nodes will cost counts too.
constexpr double budget_before_forecasts = 0.25;

/// Returns false if it would take more than the work of `budget` nodes to be done with `goals`.
bool grow_tree(Workspace& work, const std::vector<int>& goals, const PackedRows* rows,
               double budget, TileCloser* closer = nullptr) {
    Ledger& ledger = work.ledger;
    const int patience = patience_for(take_census(work.graph(), work.bounds));
    SplitTree tree(work.packed, work.bounds, work.margins(goals), rows, patience, closer);
    PrimalHeuristic heuristic(work, goals);
    std::int64_t nodes = 0;
    const auto spent = [&] {
        return static_cast<double>(nodes) + (closer != nullptr ? closer->work() : 0);
    };
    const auto is_within_budget = [&] {
        const double owed =
            closer != nullptr ? closer->mean_work() * static_cast<double>(tree.open_count()) : 0;
        return spent() < budget_before_forecasts * budget || spent() + owed < budget;
    };
    for (int round = 0; !tree.is_exhausted() && is_within_budget() && !ledger.should_stop();
         ++round) {
        SplitTree::Growth growth = tree.grow(ledger.cutoff(), round % rounds_per_scouting == 0);
        nodes += growth.nodes;
        ledger.count_nodes(growth.nodes);
        std::vector<PrimalHeuristic::Lead> leads;
        leads.reserve(growth.leads.size());
        for (SplitTree::Lead& lead : growth.leads) {
            leads.push_back({goals[lead.objective], std::move(lead.input)});
        }
        heuristic.follow(leads, climb_from_nodes);
        heuristic.keep_attacking(static_cast<std::int64_t>(spent()), nodes_per_restart);
        for (const SplitNode& node : growth.stuck) {
            const Proven by_milp =
                node.bound < ledger.cutoff()
                    ? Proven()
                    : solve_part_by_milp(work, goals[node.objective], tree.assume(node));
            tree.retire(node.objective, better_of(node, by_milp));
        }
        for (int k = 0; k < std::ssize(goals); ++k) {
            ledger.prove(goals[k], {tree.bound(k)}, Stage::search);
        }
        ledger.pause();
    }
    for (int k = 0; k < std::ssize(goals) && work.bounds.trail; ++k) {
        ledger.prove(goals[k], tree.proven(k), Stage::search);
    }
    return tree.is_exhausted() || ledger.should_stop();
}

/// Searching and refining take turns, with budgets that grow together. Partition rows gain
/// nothing on the networks that this suits. Returns false if there is nothing left to refine.
bool search_and_refine(Workspace& work) {
    for (int effort = first_refining_effort;
         refinable_count(work) > 0 && effort < refining_effort_limit; effort *= refining_growth) {
        const std::vector<int> goals = work.ledger.open_goals();
        const double budget = effort / 2.0 * refinable_count(work) + least_nodes_a_turn;
        if (goals.empty() || grow_tree(work, goals, nullptr, budget)) {
            return true;
        }
        refine_neurons(work, effort);
        bound_goals(work, steps_after_refining);
    }
    return false;
}

/// The same with tiles. Goals get their rows here, and each turn lasts until one fails.
void search_and_refine_with_tiles(Workspace& work) {
    for (const TileTurn& turn : tile_turns) {
        const double budget = turn.patience * cost_of_refining_with_tiles(work, turn);
        const auto closes = [&](int goal) {
            return search_with_rows(work, goal, budget, turn.per_node);
        };
        if (budget == 0 || std::ranges::all_of(work.ledger.open_goals(), closes)) {
            return;
        }
        refine_with_tiles(work, turn, work.ledger.deadline());
        bound_goals(work, steps_after_refining);
    }
}

}  // namespace

bool search_with_rows(Workspace& work, int goal, double budget, int nodes_per_tile) {
    if (!work.ledger.is_open(goal)) {
        return true;
    }
    const Deadline& deadline = work.ledger.deadline();
    const Objective margin = work.margins({&goal, 1}).front();
    const ReluRows found = find_partition_rows(work.packed, work.bounds, margin, deadline);
    const PackedRows rows(work.graph(), work.bounds, found);
    std::vector<Tile> tiles = find_tiles(work.graph(), work.bounds);
    if (tiles.empty()) {
        return grow_tree(work, {goal}, &rows, budget);
    }
    TileBounder bounder(work.graph(), work.bounds, std::move(tiles), &found);
    TileCloser closer(bounder, nodes_per_tile, deadline);
    return grow_tree(work, {goal}, &rows, budget, &closer);
}

void search_relus(Workspace& work) {
    work.ledger.begin(Stage::search);
    const bool wants_rows = work.options.formulation != Formulation::big_m;
    if (wants_rows && work.suits_vertex_rows()) {
        const PackedRows rows =
            narrow_by_vertex_rows(work.packed, work.bounds, work.ledger.deadline()).rows;
        if (const std::vector<int> goals = work.ledger.open_goals(); !goals.empty()) {
            grow_tree(work, goals, &rows, infinity);
        }
        return;
    }
    if (search_and_refine(work)) {
        return;
    }
    // Finding a goal's rows costs about this many nodes, and easy goals need fewer.
    double budget = take_census(work.graph(), work.bounds).unstable / 2.0 + least_nodes_a_turn;
    std::vector<int> goals = work.ledger.open_goals();
    if (goals.empty() || grow_tree(work, goals, nullptr, wants_rows ? budget : infinity)) {
        return;
    }
    search_and_refine_with_tiles(work);
    // Goals take turns, so that a hard one cannot hide another's witness.
    for (goals = work.ledger.open_goals(); !goals.empty();) {
        budget = goals.size() == 1 ? infinity : turn_growth * budget;
        std::vector<int> unfinished;
        for (const int goal : goals) {
            if (!search_with_rows(work, goal, budget, tile_turns.back().per_node)) {
                unfinished.push_back(goal);
            }
        }
        goals = std::move(unfinished);
    }
}

}  // namespace partita
