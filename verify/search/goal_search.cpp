#include "verify/search/goal_search.hpp"

#include "verify/domains.hpp"

namespace partita {

void search_goals(Workspace& work, std::span<const int> goals, Search& search,
                  const SearchPlan& plan) {
    Ledger& ledger = work.ledger;
    PrimalHeuristic heuristic(work, goals);
    std::int64_t nodes = 0;
    for (int index = 0; !search.is_exhausted() && !ledger.should_stop() &&
                        (!plan.is_within_budget || plan.is_within_budget(nodes));
         ++index) {
        Search::Round round = search.grow(ledger.cutoff(), index % plan.rounds_per_leads == 0);
        nodes += round.nodes;
        ledger.count_nodes(round.nodes);
        heuristic.follow(round.leads, plan.from_leads);
        if (!plan.is_part) {
            heuristic.keep_attacking(nodes + std::llround(plan.other_work ? plan.other_work() : 0),
                                     plan.nodes_per_restart);
        }
        if (std::ranges::any_of(round.suspects, std::bind_front(leaves_domain, std::ref(work)))) {
            return;
        }
        for (const Subproblem& node : round.stuck) {
            for (ObjectiveBound own : node.open) {
                if (!(own.bound < ledger.cutoff())) {
                    own.lower_to(plan.close_leaf(goals[own.objective], node));
                }
                search.retire(own);
            }
        }
        for (int k = 0; k < std::ssize(goals) && !plan.is_part; ++k) {
            ledger.prove(goals[k], {search.bound(k)}, Stage::search);
        }
        ledger.pause();
    }
    for (int k = 0; k < std::ssize(goals) && work.bounds.trail && !plan.is_part; ++k) {
        ledger.prove(goals[k], search.proven(k), Stage::search);
    }
}

}  // namespace partita
