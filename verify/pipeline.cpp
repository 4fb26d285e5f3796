#include "verify/pipeline.hpp"

#include "graph/forward/forward_bounds.hpp"
#include "verify/attack.hpp"
#include "verify/exact/exact_search.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/input_search.hpp"
#include "verify/search/relu_search.hpp"

namespace partita {
namespace {

/// The first attack is one short climb a goal, as most witnesses are easy. The second is spent only
/// on what the bounds leave open.
constexpr AttackEffort first_attack{.restarts = 1, .steps = 20};
constexpr AttackEffort second_attack{.restarts = 64, .steps = 50};

/// Goals are few beside neurons, so after a sweep their slopes get several times its steps.
constexpr int steps_for_goals(int steps_of_sweep) { return 20 + 4 * steps_of_sweep; }

/// A sweep leaves the rest of the time to the goals, which get the good of the layers that it did.
constexpr double sweep_share = 0.85;

bool is_open(const Workspace& work) { return !work.ledger.open_goals().empty(); }

void bound_without_lps(Workspace& work) {
    if (work.options.bounds == Bounds::interval) {
        return;
    }
    work.ledger.begin(Stage::bounds);
    const Deadline& deadline = work.ledger.deadline();
    const auto for_sweep = [&] { return deadline.within(sweep_share * deadline.seconds_left()); };
    const LayerReport report = std::bind_front(&Ledger::reach_layer, &work.ledger);
    if (work.is_large() && is_open(work)) {
        const int reached = narrow_by_zonotope(work.graph(), work.bounds, for_sweep(), report);
        report_goals(work);
        if (reached == work.graph().layer_count()) {
            bound_goals(work, 0);
        }
    }
    for (const int steps : sweep_steps) {
        if (is_open(work)) {
            narrow_by_linear_bounds(work.packed, work.bounds, steps, for_sweep(), report);
            report_goals(work);
            bound_goals(work, steps_for_goals(steps));
        }
    }
}

bool prefers_milp(const Workspace& work) {
    if (work.options.method != Method::automatic) {
        return work.options.method == Method::milp;
    }
    const bool suits_lps =
        work.bounds.ball || (work.ledger.aim() == Aim::maximum && !suits_input_search(work));
    return asks_for_milp(work.options) || (suits_lps && plan_milp(work).cheap_lps);
}

void search(Workspace& work) { (suits_input_search(work) ? search_inputs : search_relus)(work); }

}  // namespace

void run_stages(Workspace& work, Depth depth) {
    Ledger& ledger = work.ledger;
    for (int goal = 0; goal < std::ssize(work.problem.goals); ++goal) {
        if (work.problem.goals[goal].may_tie) {
            ledger.allow_tie(goal);
        }
    }
    report_goals(work);
    attack(work, first_attack);
    if (depth == Depth::attack) {
        return;
    }
    bound_without_lps(work);
    rule_out_ties(work);
    if (depth == Depth::bounds) {
        return;
    }
    attack(work, second_attack);
    if (!is_open(work)) {
        return;
    }
    const bool milp_first = prefers_milp(work);
    (milp_first ? solve_by_milp : search)(work);
    // What one engine leaves in doubt, the other may find easy.
    if (is_open(work) && work.options.method == Method::automatic) {
        (milp_first ? search : solve_by_milp)(work);
    }
}

}  // namespace partita
