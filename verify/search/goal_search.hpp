#pragma once

#include <functional>

#include "verify/attack/attack.hpp"
#include "verify/search/search.hpp"

namespace partita {

/// How a search for the goals works with the rest of a query.
struct SearchPlan {
    /// The rounds from one batch of leads to the next, and the steps from each lead.
    int rounds_per_leads = 1;
    PgdSchedule from_leads;
    /// The attack gets one restart for this many nodes.
    int nodes_per_restart = 1;
    /// Bounds a goal in a subproblem that is stuck, as a task of its own.
    std::function<Proven(Workspace&, int goal, const Subproblem&)> close_leaf;
    /// Given the nodes so far, says whether to go on.
    std::function<bool(std::int64_t nodes)> is_within_budget;
    /// The work that is not in those nodes, in nodes.
    std::function<double()> other_work;
    /// Whether the search is of a part of the region, so that its bounds are not the ledger's.
    bool is_part = false;
};

/// Grows a search whose objectives are these goals' margins, until it is exhausted, its budget is
/// spent or the ledger says to stop. Its leads go to the attack.
void search_goals(Workspace& work, std::span<const int> goals, Search& search,
                  const SearchPlan& plan);

}  // namespace partita
