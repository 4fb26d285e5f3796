#include "verify/task.hpp"

#include "graph/linear_bounds.hpp"

namespace partita {

void bound_goals(Task& task, int steps) {
    Ledger& ledger = task.ledger;
    const std::vector<int> goals = ledger.open_goals();
    const std::vector<double> bounds =
        LinearBounder(task.packed)
            .upper_bounds(task.bounds, task.margins(goals), steps, ledger.bar(), ledger.deadline());
    for (std::size_t k = 0; k < goals.size(); ++k) {
        ledger.prove(goals[k], bounds[k], Stage::bounds);
    }
}

}  // namespace partita
