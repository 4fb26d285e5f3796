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
        work.run_tasks(static_cast<int>(round.stuck.size()), [&](int k, Workspace& own) {
            const Subproblem node = round.stuck[k];
            for (ObjectiveBound& open : round.stuck[k].open) {
                if (!(open.bound < own.ledger.cutoff())) {
                    open.lower_to(plan.close_leaf(own, goals[open.objective], node));
                }
            }
        });
        for (const Subproblem& node : round.stuck) {
            search.retire_all(node);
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
