#include "verify/pipeline.hpp"

#include "graph/linear_bounds.hpp"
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

bool is_open(const Task& task) { return !task.ledger.open_goals().empty(); }

void bound_without_lps(Task& task) {
    if (task.options.bounds == Bounds::interval) {
        return;
    }
    task.ledger.begin(Stage::bounds);
    for (const int steps : sweep_steps) {
        if (is_open(task)) {
            narrow_by_linear_bounds(task.packed, task.bounds, steps, task.ledger.deadline());
            bound_goals(task, steps_for_goals(steps));
        }
    }
}

bool prefers_milp(const Task& task) {
    if (task.options.method != Method::automatic) {
        return task.options.method == Method::milp;
    }
    const bool suits_lps =
        task.bounds.ball || (task.ledger.aim() == Aim::maximum && !suits_input_search(task));
    return asks_for_milp(task.options) || (suits_lps && plan_milp(task).cheap_lps);
}

void search(Task& task) { (suits_input_search(task) ? search_inputs : search_relus)(task); }

void run_stages(Task& task, Depth depth) {
    Ledger& ledger = task.ledger;
    for (int goal = 0; goal < std::ssize(task.problem.goals); ++goal) {
        if (task.problem.goals[goal].may_tie) {
            ledger.allow_tie(goal);
        }
        ledger.prove(goal, task.bounds.sums[task.problem.goals[goal].neuron].upper, Stage::bounds);
    }
    attack(task, first_attack);
    if (depth == Depth::attack) {
        return;
    }
    bound_without_lps(task);
    rule_out_ties(task);
    if (depth == Depth::bounds) {
        return;
    }
    attack(task, second_attack);
    if (!is_open(task)) {
        return;
    }
    const bool milp_first = prefers_milp(task);
    (milp_first ? solve_by_milp : search)(task);
    // What one engine leaves in doubt, the other may find easy.
    if (is_open(task) && task.options.method == Method::automatic) {
        (milp_first ? search : solve_by_milp)(task);
    }
}

}  // namespace

Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth) {
    Ledger ledger(model, unsafe, aim, options, deadline);
    const auto run_cases = [&](Depth reach) {
        for (int index = 0; index < std::ssize(unsafe.cases); ++index) {
            ledger.enter_case(index);
            if (!ledger.open_goals().empty()) {
                Task task(make_problem(model.graph, unsafe.cases[index]), options, ledger);
                run_stages(task, reach);
            }
        }
    };
    // A hard case must not hide an easy witness in a later one.
    if (unsafe.cases.size() > 1 && depth == Depth::complete) {
        run_cases(Depth::bounds);
    }
    run_cases(depth);
    return ledger.result();
}

}  // namespace partita
