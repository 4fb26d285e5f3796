#pragma once

#include "verify/attack/pgd.hpp"
#include "verify/search/search.hpp"
#include "verify/workspace.hpp"

namespace partita {

struct AttackEffort {
    /// Starting points for each open goal, at least.
    int restarts = 1;
    int steps = 0;
    /// Whether it takes short steps with much momentum, which follow a narrow ridge.
    bool is_patient = false;
};

/// Climbs the open goals' margins by gradient ascent, and offers the best points to the ledger.
/// Does nothing if the attack is off.
void attack(Workspace& work, const AttackEffort& effort);

/// Tries the points at which a search's relaxations are largest.
class PrimalHeuristic {
public:
    /// A lead's objective is a place in `goals`. The workspace's bounds must not change while this
    /// is in use.
    PrimalHeuristic(Workspace& work, std::span<const int> goals);

    /// Offers the best of up to a batch of leads, after a short climb if the attack is on.
    void follow(std::span<const Lead> leads, PgdSchedule climb);

    /// Attacks the whole region anew each time the search's nodes have doubled, with the steps of
    /// one restart for every `nodes_per_restart` of them. Half go to patient climbs.
    void keep_attacking(std::int64_t nodes, int nodes_per_restart);

private:
    /// A search that ends sooner gains nothing from another attack.
    static constexpr std::int64_t nodes_before_attacking = 256;

    Workspace& work_;
    std::vector<Objective> margins_;
    std::int64_t next_attack_ = nodes_before_attacking;
    Pgd pgd_;
};

}  // namespace partita
