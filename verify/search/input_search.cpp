#include "verify/search/input_search.hpp"

#include <ranges>

#include "bounds/cuts/differences.hpp"
#include "graph/threads.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/goal_search.hpp"
#include "verify/search/input_brancher.hpp"
#include "verify/search/neuron_search.hpp"

namespace partita {
namespace {

/// Each input multiplies the boxes needed, so with more than this, splitting ReLUs wins.
constexpr int most_inputs_to_halve = 12;

/// Halving inputs never quite removes a kink, so this few are better split directly.
constexpr int few_kinks = 24;

/// A box's corner is already near its best point, so the climb is short. A box costs far more than
/// a restart of the attack, so there can be many of those.
constexpr PgdSchedule climb_from_corners{.steps = 4, .first_step = 0.01F};
constexpr int boxes_per_restart = 4;

/// Those of choices do not count.
int varying_inputs(const Workspace& work) {
    const auto varies = [&](int input) { return work.bounds.sums[input].width() > 0; };
    auto count = std::ranges::count_if(std::views::iota(0, work.graph().input_size()), varies);
    const auto& choices = work.problem.region.choices;
    for (std::size_t k = 0; choices && k < choices->size(); ++k) {
        count -= std::ranges::count_if((*choices)[k].inputs, varies);
    }
    return static_cast<int>(count);
}

/// With the allowances and the links of the box itself.
NeuronBounds bounds_in(const Workspace& work, const Subproblem& box) {
    NeuronBounds part = box.within(work.bounds);
    for (int layer = 1; layer < work.graph().layer_count() && work.graph().is_curved(); ++layer) {
        narrow_by_intervals(work.graph(), layer, part);
    }
    link_all_twins(work.packed, part, work.ledger.deadline());
    return part;
}

}  // namespace

bool has_few_inputs(const Workspace& work) { return varying_inputs(work) <= most_inputs_to_halve; }

bool suits_input_search(const Workspace& work) {
    const Census census = take_census(work.graph(), work.bounds);
    return !work.bounds.ball && has_few_inputs(work) &&
           (census.unstable > few_kinks || census.bending > 0);
}

void search_inputs(Workspace& work, bool halves, Leaves leaves) {
    const Ledger::Scope scope = work.ledger.begin(Step::input_search);
    const std::vector<int> goals = work.ledger.open_goals();
    auto branchers =
        one_per_worker<InputBrancher>(work.problem, work.packed, work.bounds, goals, halves);
    Search search{std::span(branchers)};
    // Where halving the inputs gains nothing on curves, halving the curves' ranges does not either.
    const bool by_milp = leaves == Leaves::by_milp || (halves && work.graph().is_curved());
    const auto close_leaf = [&](Workspace& own, int goal, const Subproblem& box) {
        return by_milp ? solve_part_by_milp(own, goal, bounds_in(own, box))
                       : search_part(own, goal, bounds_in(own, box));
    };
    // A climb would leave the choices.
    const PgdSchedule climb = work.problem.region.choices ? PgdSchedule() : climb_from_corners;
    search_goals(work, goals, search, {1, climb, boxes_per_restart, close_leaf});
}

}  // namespace partita
