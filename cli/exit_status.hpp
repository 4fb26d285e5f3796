#pragma once

#include <span>

#include "run/results/tally.hpp"

namespace partita {

enum class ExitStatus { success = 0, violated = 1, bad_input = 2, undecided = 3 };

/// A violation anywhere outranks anything undecided, or a proof that is missing.
inline ExitStatus exit_status(std::span<const Tally> tallies) {
    ExitStatus status = ExitStatus::success;
    for (const Tally& tally : tallies) {
        if (tally.refuted() > 0) {
            return ExitStatus::violated;
        }
        if (tally.undecided() + tally.unproven() > 0) {
            status = ExitStatus::undecided;
        }
    }
    return status;
}

}  // namespace partita
