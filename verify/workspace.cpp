#include "verify/workspace.hpp"

#include "graph/linear_bounds.hpp"

namespace partita {

void bound_goals(Workspace& work, int steps) {
    Ledger& ledger = work.ledger;
    const std::vector<int> goals = ledger.open_goals();
    const std::vector<double> bounds =
        LinearBounder(work.packed)
            .upper_bounds(work.bounds, work.margins(goals), steps, ledger.bar(), ledger.deadline());
    for (std::size_t k = 0; k < goals.size(); ++k) {
        ledger.prove(goals[k], bounds[k], Stage::bounds);
    }
}

}  // namespace partita
