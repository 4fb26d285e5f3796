#pragma once

#include <functional>
#include <span>

#include "verify/workspace.hpp"

namespace partita {

/// One way to close a problem's open goals.
struct Contender {
    /// It must call `Ledger::pause` often, and return once the ledger says to stop.
    std::function<void(Workspace&)> run;
    /// About the most work that it does between two pauses.
    double longest_step = 0;
    /// Whether it can decide what the others leave in doubt, and so must run to its end.
    bool is_essential = true;
    /// Another form of the problem, if it is to work on that.
    const Workspace* form = nullptr;
};

/// Runs the contenders in turns, one at a time, until no goal is open or the essential ones have
/// ended. The first works on `work` itself, and each of the others on a copy and a thread of its
/// own, so that it can be paused deep inside a solver.
///
/// A contender's gap is how far its own bounds on the open goals are above the cutoff. The first
/// gets a full share of the work, and so does the one with the least gap. Once that has stalled,
/// all do. The rest share a sixteenth, or in a tiny problem a half, and begin when that has paid
/// for their longest step. Work is counted, so the turns fall the same way in every run.
void take_turns(Workspace& work, std::span<const Contender> contenders);

}  // namespace partita
