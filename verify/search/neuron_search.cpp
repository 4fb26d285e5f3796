#include "verify/search/neuron_search.hpp"

#include <limits>

#include "bounds/cuts/partition_cuts.hpp"
#include "bounds/cuts/vertex_cuts.hpp"
#include "graph/threads.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/goal_search.hpp"
#include "verify/search/refine.hpp"
#include "verify/search/tile_closer.hpp"
#include "verify/search/tile_refine.hpp"

namespace partita {
namespace {

/// These keep the attack to a small share of the search's time. A relaxation's best point is only
/// roughly where the network's is, so the climb from it starts with long steps.
constexpr int rounds_per_leads = 8;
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

/// Where tiles close the leaves, each is so dear that a smaller tree is worth more work a node.
constexpr Tactics tactics_before_tiles{
    .shortlist_length = 10, .child_schedule = {.steps = 6, .alpha_rate = 0.2F, .last_share = 0.4F}};

std::vector<NeuronBrancher> branchers_for(const Workspace& work, const NeuronBounds& bounds,
                                          std::span<const Objective> margins,
                                          Tactics tactics = {}) {
    tactics.patience = patience_for(take_census(work.graph(), bounds));
    return one_per_worker<NeuronBrancher>(work.packed, bounds, margins, tactics);
}

/// `bounds` are the workspace's or narrower, and may have further cuts.
SearchPlan plan_for(Workspace& work, const NeuronBounds& bounds) {
    return {rounds_per_leads, climb_from_nodes, nodes_per_restart,
            [&](int goal, const Subproblem& node) {
                return solve_part_by_milp(work, goal, node.within(bounds));
            }};
}

/// Returns false if it would take more than the work of `budget` nodes to be done with `goals`.
/// With nodes for them, tiles close the leaves of a single goal.
bool grow_tree(Workspace& work, const std::vector<int>& goals, const NeuronBounds& bounds,
               double budget, int nodes_per_tile = 0) {
    std::vector<Tile> tiles =
        nodes_per_tile > 0 ? find_tiles(work.graph(), bounds) : std::vector<Tile>();
    const std::vector<Objective> margins = work.margins(goals);
    auto branchers =
        branchers_for(work, bounds, margins, tiles.empty() ? Tactics() : tactics_before_tiles);
    std::optional<TileCloser> closer;
    if (!tiles.empty()) {
        closer.emplace(TileBounder(work.graph(), bounds, std::move(tiles)), branchers,
                       nodes_per_tile, work.ledger.deadline());
    }
    Search search{std::span(branchers), closer ? &*closer : nullptr};
    SearchPlan plan = plan_for(work, bounds);
    plan.other_work = [&] { return closer ? closer->work() : 0; };
    plan.is_within_budget = [&](std::int64_t nodes) {
        const double spent = static_cast<double>(nodes) + plan.other_work();
        const double owed =
            closer ? closer->mean_work() * static_cast<double>(search.open_count()) : 0;
        return spent < budget_before_forecasts * budget || spent + owed < budget;
    };
    search_goals(work, goals, search, plan);
    return search.is_exhausted() || work.ledger.should_stop();
}

/// Searching and refining take turns, with budgets that grow together. Partition cuts gain
/// nothing on the networks that this suits. Returns false if there is nothing left to refine.
bool search_and_refine(Workspace& work) {
    for (int effort = first_refining_effort;
         refinable_count(work) > 0 && effort < refining_effort_limit; effort *= refining_growth) {
        const std::vector<int> goals = work.ledger.open_goals();
        const double budget = effort / 2.0 * refinable_count(work) + least_nodes_a_turn;
        if (goals.empty() || grow_tree(work, goals, work.bounds, budget)) {
            return true;
        }
        refine_neurons(work, effort);
        bound_goals(work, steps_after_refining);
    }
    return false;
}

/// The same with tiles. Goals get their cuts here, and each turn lasts until one fails.
void search_and_refine_with_tiles(Workspace& work) {
    for (const TileTurn& turn : tile_turns) {
        const double budget = turn.patience * cost_of_refining_with_tiles(work, turn);
        const auto closes = [&](int goal) {
            return search_with_cuts(work, goal, budget, turn.per_node);
        };
        if (budget == 0 || std::ranges::all_of(work.ledger.open_goals(), closes)) {
            return;
        }
        refine_with_tiles(work, turn, work.ledger.deadline());
        bound_goals(work, steps_after_refining);
    }
}

}  // namespace

bool search_with_cuts(Workspace& work, int goal, double budget, int nodes_per_tile) {
    if (!work.ledger.is_open(goal)) {
        return true;
    }
    const Objective margin = work.margins({&goal, 1}).front();
    return grow_tree(work, {goal},
                     with_partition_cuts(work.packed, work.bounds, margin, work.ledger.deadline()),
                     budget, nodes_per_tile);
}

Proven search_part(Workspace& work, int goal, const NeuronBounds& part) {
    const Ledger::Scope scope = work.ledger.begin(Step::neuron_search);
    const Objective margin = sum_of(work.graph(), part, work.problem.goals[goal].neuron);
    auto branchers = branchers_for(work, part, {&margin, 1});
    Search search{std::span(branchers)};
    SearchPlan plan = plan_for(work, part);
    plan.is_part = true;
    search_goals(work, {&goal, 1}, search, plan);
    return search.proven(0);
}

void search_neurons(Workspace& work) {
    const Ledger::Scope scope = work.ledger.begin(Step::neuron_search);
    const bool wants_cuts = work.options.formulation != Formulation::big_m;
    if (wants_cuts && work.suits_vertex_cuts()) {
        const NeuronBounds bounds =
            narrow_by_vertex_cuts(work.packed, work.bounds, work.ledger.deadline()).bounds;
        if (const std::vector<int> goals = work.ledger.open_goals(); !goals.empty()) {
            grow_tree(work, goals, bounds, infinity);
        }
        return;
    }
    if (search_and_refine(work)) {
        return;
    }
    // Finding a goal's cuts costs about this many nodes, and easy goals need fewer.
    double budget = take_census(work.graph(), work.bounds).unstable / 2.0 + least_nodes_a_turn;
    std::vector<int> goals = work.ledger.open_goals();
    if (goals.empty() || grow_tree(work, goals, work.bounds, wants_cuts ? budget : infinity)) {
        return;
    }
    search_and_refine_with_tiles(work);
    // Goals take turns, so that a hard one cannot hide another's witness.
    for (goals = work.ledger.open_goals(); !goals.empty();) {
        budget = goals.size() == 1 ? infinity : turn_growth * budget;
        std::vector<int> unfinished;
        for (const int goal : goals) {
            if (!search_with_cuts(work, goal, budget, tile_turns.back().per_node)) {
                unfinished.push_back(goal);
            }
        }
        goals = std::move(unfinished);
    }
}

}  // namespace partita
