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

/// Refining ends with a turn that took less than this share off the goals' gap at the root. Without
/// tiles, the first turns are so short that they say less about the next.
constexpr double least_gain_with_tiles = 0.1;
constexpr double least_gain_without = 0.05;
constexpr int most_turns_without_tiles = 9;

/// What a goal's tree may spend before a turn without tiles, as a share of the turn's cost.
constexpr double patience_without_tiles = 0.5;

/// After refining, the goals' slopes start afresh, and are cheap beside it.
constexpr int steps_after_refining = 100;

/// A goal's turn starts afresh, which wastes little because the budgets grow by this factor.
constexpr int turn_growth = 16;

/// Finding a goal's cuts costs about this many nodes, and easy goals need fewer.
constexpr int nodes_for_cuts = 200;

/// A tree that gets fewer nodes is not worth its root.
constexpr int least_nodes_a_turn = 100;

/// Once a tree has spent this share of its budget, what its open nodes will cost counts too.
constexpr double budget_before_forecasts = 0.25;

/// Each doubling of a tree gains about as much as the last. So one that by then has more than this
/// share of its root's gap left is given up.
constexpr double hopeless_share = 0.4;

/// Where tiles close the leaves, each is so dear that a smaller tree is worth more work a node.
constexpr Tactics tactics_before_tiles{
    .shortlist_length = 10, .child_schedule = {.steps = 6, .alpha_rate = 0.2F, .last_share = 0.4F}};

/// A large network has small trees, whose loss is spread so evenly that trials choose no better.
std::vector<NeuronBrancher> branchers_for(const Workspace& work, const NeuronBounds& bounds,
                                          std::span<const Objective> margins,
                                          Tactics tactics = {}) {
    tactics.patience = patience_for(take_census(work.graph(), bounds));
    if (work.is_large()) {
        tactics.root_schedule.steps /= 2;
        tactics.shortlist_length /= 2;
    }
    return one_per_worker<NeuronBrancher>(work.packed, bounds, margins, tactics);
}

/// `bounds` are the workspace's or narrower, and may have further cuts.
SearchPlan plan_for(const NeuronBounds& bounds) {
    return {rounds_per_leads, climb_from_nodes, nodes_per_restart,
            [&](Workspace& work, int goal, const Subproblem& node) {
                return solve_part_by_milp(work, goal, node.within(bounds));
            }};
}

double gap_of(const Search& search, std::size_t goals, double cutoff) {
    double gap = 0;
    for (std::size_t k = 0; k < goals; ++k) {
        gap = std::max(gap, search.bound(static_cast<int>(k)) - cutoff);
    }
    return gap;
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
    SearchPlan plan = plan_for(bounds);
    plan.other_work = [&] { return closer ? closer->work() : 0; };
    double first_gap = infinity;
    plan.is_within_budget = [&](std::int64_t nodes) {
        const double spent = static_cast<double>(nodes) + plan.other_work();
        const double owed =
            closer ? closer->mean_work() * static_cast<double>(search.open_count()) : 0;
        const double gap = gap_of(search, goals.size(), work.ledger.cutoff());
        first_gap = std::isfinite(first_gap) ? first_gap : gap;
        return spent < budget_before_forecasts * budget ||
               (spent + owed < budget && !(gap > hopeless_share * first_gap && !closer));
    };
    search_goals(work, goals, search, plan);
    return search.is_exhausted() || work.ledger.should_stop();
}

/// Gives each open goal a tree of its own, until one fails.
bool closes_each(Workspace& work, double budget, int nodes_per_tile) {
    std::atomic<bool> has_failed = false;
    work.for_each_open_goal([&](int goal, Workspace& own) {
        if (!has_failed && !search_goal(own, goal, budget, nodes_per_tile)) {
            has_failed = true;
        }
    });
    return !has_failed;
}

/// A turn of narrowing the ranges, and what the goals' trees get before it.
struct Turn {
    double budget = 0;
    int nodes_per_tile = 0;
    std::function<void()> refine;
};

Turn turn_of(Workspace& work, int index, bool with_tiles) {
    if (with_tiles) {
        const TileTurn& turn = tile_turns[index];
        return {turn.patience * cost_of_refining_with_tiles(work, turn), turn.per_node,
                [&] { refine_with_tiles(work, turn, work.ledger.deadline()); }};
    }
    const Refinement refinement(work, index);
    return {patience_without_tiles * refinement.cost(), 0,
            [&work, refinement] { refinement.run(work); }};
}

/// Searching and narrowing the ranges take turns, with budgets that grow together.
void search_and_refine(Workspace& work, bool with_tiles) {
    const int turns = with_tiles ? static_cast<int>(tile_turns.size()) : most_turns_without_tiles;
    double gap = 0;
    for (int index = 0; index < turns && !work.ledger.open_goals().empty(); ++index) {
        const Turn turn = turn_of(work, index, with_tiles);
        if (turn.budget == 0 ||
            closes_each(work, turn.budget + least_nodes_a_turn, turn.nodes_per_tile)) {
            return;
        }
        gap = index == 0 ? bound_goals(work, steps_after_refining) : gap;
        turn.refine();
        const double before = std::exchange(gap, bound_goals(work, steps_after_refining));
        if (gap > (1 - (with_tiles ? least_gain_with_tiles : least_gain_without)) * before) {
            return;
        }
    }
}

void search_in_turns(Workspace& work) {
    std::vector<int> goals = work.ledger.open_goals();
    double budget = nodes_for_cuts * static_cast<double>(goals.size());
    if (goals.empty() || grow_tree(work, goals, work.bounds, budget)) {
        return;
    }
    const bool with_tiles = repays_tiles(work);
    search_and_refine(work, with_tiles);
    // Goals take turns, so that a hard one cannot hide another's witness.
    for (goals = work.ledger.open_goals(); !goals.empty();) {
        budget = goals.size() == 1 ? infinity : turn_growth * budget;
        std::vector<char> has_ended(work.problem.goals.size(), 1);
        work.run_tasks(static_cast<int>(goals.size()), [&](int k, Workspace& own) {
            has_ended[goals[k]] =
                search_goal(own, goals[k], budget, with_tiles ? tile_turns.back().per_node : 0) ? 1
                                                                                                : 0;
        });
        std::erase_if(goals, [&](int goal) { return has_ended[goal] != 0; });
    }
}

}  // namespace

bool search_goal(Workspace& work, int goal, double budget, int nodes_per_tile) {
    if (!work.ledger.is_open(goal)) {
        return true;
    }
    const Objective margin = work.margins({&goal, 1}).front();
    return grow_tree(
        work, {goal},
        work.options.formulation == Formulation::big_m
            ? work.bounds
            : with_partition_cuts(work.packed, work.bounds, margin, work.ledger.deadline()),
        budget, nodes_per_tile);
}

Proven search_part(Workspace& work, int goal, const NeuronBounds& part) {
    const Ledger::Scope scope = work.ledger.begin(Step::neuron_search);
    const Objective margin = sum_of(work.graph(), part, work.problem.goals[goal].neuron);
    auto branchers = branchers_for(work, part, {&margin, 1});
    Search search{std::span(branchers)};
    SearchPlan plan = plan_for(part);
    plan.is_part = true;
    search_goals(work, {&goal, 1}, search, plan);
    return search.proven(0);
}

void search_neurons(Workspace& work) {
    const Ledger::Scope scope = work.ledger.begin(Step::neuron_search);
    if (work.options.formulation == Formulation::big_m || !work.suits_vertex_cuts()) {
        search_in_turns(work);
        return;
    }
    Workspace own(work,
                  narrow_by_vertex_cuts(work.packed, work.bounds, work.ledger.deadline()).bounds,
                  work.ledger);
    search_in_turns(own);
}

}  // namespace partita
