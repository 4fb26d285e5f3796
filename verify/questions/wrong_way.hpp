#pragma once

#include "graph/deadline.hpp"
#include "partita/options.hpp"
#include "verify/questions/slope_question.hpp"

namespace partita {

/// Replays pairs on each side of a point at which a slope is wrong, ever closer together. The
/// result is `violated` if one of them is a witness.
Result try_pairs_around(std::span<const double> point, const SlopeQuestion& slopes,
                        const UnsafeSet& pairs, Stage stage, const Options& options,
                        const Deadline& deadline);

}  // namespace partita
