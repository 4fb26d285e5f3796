#include "verify/pipeline.hpp"

#include "bounds/cuts/differences.hpp"
#include "bounds/zonotope/forward_bounds.hpp"
#include "files/system_memory.hpp"
#include "graph/work.hpp"
#include "verify/attack/attack.hpp"
#include "verify/ball.hpp"
#include "verify/contenders.hpp"
#include "verify/domains.hpp"
#include "verify/exact/exact_search.hpp"
#include "verify/milp/plan.hpp"
#include "verify/milp/solve.hpp"

namespace partita {
namespace {

/// The first attack is one short climb a goal, as most witnesses are easy. The second is spent only
/// on what the bounds leave open.
constexpr AttackEffort first_attack{.restarts = 1, .steps = 20};

AttackEffort second_attack(const Workspace& work) {
    // In a large network that would take longer than most searches, which attack as they go.
    return {.restarts = work.is_large() ? 16 : 64, .steps = 50};
}

/// Each step of the second sweep costs about as much as the first sweep did, and three give nine
/// tenths of the gain. It takes more only while that stays within some tenths of a second.
int steps_after(std::int64_t first_sweep) {
    constexpr std::int64_t cheap_work = 1 << 27;
    return static_cast<int>(
        std::clamp<std::int64_t>(cheap_work / (first_sweep + 1), 3, sweep_steps.back()));
}

/// Goals are few beside neurons, so after a sweep their slopes get several times its steps.
constexpr int steps_for_goals(int steps_of_sweep) { return 20 + 4 * steps_of_sweep; }

/// A sweep leaves the rest of the time to the goals, which get the good of the layers that it did.
constexpr double sweep_share = 0.85;

/// The forward sweep takes at most half of the free memory, and at most this, which holds every
/// input of a 32 x 32 ResNet.
constexpr std::int64_t most_zonotope_bytes = std::int64_t{1} << 30;

bool is_open(const Workspace& work) { return !work.ledger.open_goals().empty(); }

Deadline time_for_sweep(const Ledger& ledger) {
    return ledger.deadline().within(sweep_share * ledger.deadline().seconds_left());
}

void sweep_forwards(Workspace& work, const LayerReport& report) {
    const Ledger::Scope scope = work.ledger.begin(Step::zonotope);
    const int reached = narrow_by_zonotope(work.graph(), work.bounds, time_for_sweep(work.ledger),
                                           std::min(most_zonotope_bytes, free_bytes() / 2), report);
    report_goals(work);
    if (reached == work.graph().layer_count()) {
        bound_goals(work, 0);
    }
}

void sweep_backwards(Workspace& work, int steps, const LayerReport& report) {
    const Ledger::Scope scope = work.ledger.begin(steps > 0 ? Step::alpha_crown : Step::crown);
    narrow_by_linear_bounds(work.packed, work.bounds, steps, time_for_sweep(work.ledger), report);
    report_goals(work);
    bound_goals(work, steps_for_goals(steps));
}

void bound_differences(Workspace& work) {
    const Ledger::Scope scope = work.ledger.begin(Step::links);
    link_all_twins(work.packed, work.bounds, time_for_sweep(work.ledger));
    // Steps can cost more than they gain where nearly everything cancels.
    for (const int steps : {0, steps_for_goals(0)}) {
        bound_goals(work, steps);
    }
}

/// With curves, halving an input gains more, and so does a search where a sweep takes many seconds.
bool repays_optimised_sweep(const Workspace& work) {
    constexpr double most_weights_passed = 1e10;
    if (!work.graph().is_curved()) {
        return true;
    }
    const Census census = take_census(work.graph(), work.bounds);
    return !halves_inputs(work) &&
           (census.unstable + census.bending) * static_cast<double>(work.graph().nonzeros()) <=
               most_weights_passed;
}

/// Returns the problem condensed, as often as that paid, or null if it never did.
std::unique_ptr<Workspace> bound_without_lps(Workspace& whole) {
    std::unique_ptr<Workspace> smaller;
    const auto current = [&]() -> Workspace& { return smaller ? *smaller : whole; };
    const auto try_condensing = [&] {
        // A user who names a formulation wants that of the network's own neurons.
        if (is_open(whole) && !asks_for_milp(whole.options)) {
            if (std::unique_ptr<Workspace> found = condensed(current())) {
                smaller = std::move(found);
            }
        }
    };
    const LayerReport report = std::bind_front(&Ledger::reach_layer, &whole.ledger);
    if (whole.is_large() && is_open(whole)) {
        // These cost little beside a sweep, and see what cancels, as in a model against itself.
        const Ledger::Scope scope = whole.ledger.begin(Step::crown);
        bound_goals(whole, 0);
        rule_out_ties(whole);
    }
    if (whole.is_large() && is_open(whole)) {
        sweep_forwards(whole, report);
        try_condensing();
    }
    int steps = 0;
    for (const bool is_first : {true, false}) {
        if (is_open(whole) && (is_first || repays_optimised_sweep(current()))) {
            const std::int64_t before = work_done;
            sweep_backwards(current(), steps, smaller ? LayerReport() : report);
            steps = steps_after(work_done - before);
            try_condensing();
        }
        if (is_open(whole) && current().graph().has_twins()) {
            bound_differences(current());
        }
    }
    return smaller;
}

/// A goal gets the part of the ball in which it can reach the cutoff. A large part is left open,
/// unless it suits the MILP.
void decide_in_ball(int goal, Workspace& work) {
    Workspace part(work, work.bounds, work.ledger);
    shrink_ball(part, goal);
    const std::unique_ptr<Workspace> smaller =
        is_open(part) && !plan_milp(part).cheap_lps ? condensed(part, true) : nullptr;
    if (Workspace& chosen = smaller ? *smaller : part; plan_milp(chosen).cheap_lps) {
        run_engines(chosen, nullptr);
    } else if (smaller && prefers_milp(chosen)) {
        // In a large part, a search would seem to lead, and then not close the last digits.
        solve_by_milp(chosen);
    }
    work.ledger.release();
}

void decide(Workspace& work, Workspace* whole = nullptr) {
    attack(work, second_attack(work));
    if (work.suits_vertex_cuts() && !asks_for_milp(work.options)) {
        work.for_each_open_goal(decide_in_ball);
    }
    run_engines(work, whole);
}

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
    const std::unique_ptr<Workspace> smaller =
        work.options.bounds == Bounds::interval ? nullptr : bound_without_lps(work);
    rule_out_ties(work);
    if (depth == Depth::bounds) {
        return;
    }
    if (smaller) {
        decide(*smaller, &work);
    } else if (is_open(work) && first_outside_domain(work.graph(), work.bounds)) {
        attack(work, second_attack(work));
        if (!is_open(work) || !secure_domains(work, halves_inputs(work))) {
            return;
        }
    }
    // Condensing rounds, so only the whole problem settles what is too close for doubles.
    decide(work);
}

}  // namespace partita
