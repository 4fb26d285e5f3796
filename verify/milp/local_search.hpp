#pragma once

#include <span>
#include <vector>

#include "verify/milp/relaxation.hpp"

namespace partita {

/// Climbs from `input` to a local maximum of `objective`, exactly. With every binary fixed the
/// network is linear, so an LP finds the best point of one linear piece. The neurons at whose kinks
/// it stops are then flipped, for as long as that helps. Returns the input reached, or nothing if
/// the first LP fails. The relaxation is left with its binaries fixed.
std::vector<double> climb_pieces(Relaxation& relaxation, const Expression& objective,
                                 std::span<const double> input, const Deadline& deadline);

}  // namespace partita
