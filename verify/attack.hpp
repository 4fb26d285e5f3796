#pragma once

#include "graph/batch/ascent.hpp"
#include "verify/task.hpp"

namespace partita {

struct AttackEffort {
    /// Starting points for each open goal, at least.
    int restarts = 1;
    int steps = 20;
    /// Makes this attack's starting points differ from those of other rounds.
    int round = 0;
};

/// Climbs the open goals' margins by gradient ascent, and offers the best points to the ledger.
/// Does nothing if the attack is off.
void attack(Task& task, const AttackEffort& effort);

/// Tries the points at which a search's relaxations are largest.
class Scout {
public:
    struct Lead {
        int goal = 0;
        std::vector<double> input;
    };

    /// Leads may name any of `goals`. The task's bounds must not change while this is in use.
    Scout(Task& task, std::span<const int> goals);

    /// Offers the best of up to a batch of leads, after a short climb if the attack is on.
    void follow(std::span<const Lead> leads, int steps, float first_step);

private:
    Task& task_;
    Ascent ascent_;
};

}  // namespace partita
