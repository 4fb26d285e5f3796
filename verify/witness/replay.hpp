#pragma once

// Runs a candidate through the imported graph and tests it against the property as it was written.
// Nothing here is shared with the bounds, the encoder or the attack.

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "verify/witness/candidate.hpp"

namespace partita {

struct Replay {
    /// The greatest of the conjunctions' margins, and the conjunction that has it.
    double margin = 0;
    int conjunction = 0;
    /// Whether the conjunction holds, as far as doubles can tell. At a tie a strict one does not.
    bool is_unsafe = false;
    /// Whether it holds by more than a runtime's rounding could undo.
    bool is_witness = false;
    /// How large that rounding is taken to be. Only computed for an unsafe point.
    double noise = 0;
    /// The size of the margin's terms, beside which a difference is large or small.
    double scale = 0;
};

/// `unsafe` has at least one conjunction. A margin that is below zero and at most `to_beat` comes
/// without the allowance for the replay's own rounding, which costs more than the rest.
Replay replay(const Model& model, const UnsafeCase& unsafe, const Candidate& candidate,
              double to_beat = 0);

}  // namespace partita
