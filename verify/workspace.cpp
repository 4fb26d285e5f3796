#include "verify/workspace.hpp"

#include "graph/linear_bounds.hpp"

namespace partita {

bool Workspace::is_large() const {
    // A batch then takes some milliseconds.
    constexpr std::size_t many_weights = 1 << 23;
    return graph().nonzeros() >= many_weights;
}

void report_goals(Workspace& work) {
    for (int goal = 0; goal < std::ssize(work.problem.goals); ++goal) {
        work.ledger.prove(goal, work.bounds.sums[work.problem.goals[goal].neuron].upper,
                          Stage::bounds);
    }
}

void bound_goals(Workspace& work, int steps) {
    Ledger& ledger = work.ledger;
    const std::vector<int> goals = ledger.open_goals();
    const std::vector<Interval> bounds =
        LinearBounder(work.packed)
            .ranges(work.bounds, work.margins(goals), steps, ledger.bar(), ledger.deadline());
    for (std::size_t k = 0; k < goals.size(); ++k) {
        ledger.prove(goals[k], bounds[k].upper, Stage::bounds);
    }
}

}  // namespace partita
