#pragma once

#include "graph/deadline.hpp"
#include "partita/options.hpp"
#include "verify/questions/robustness.hpp"

namespace partita {

class ProofWriter;

/// Brackets the smallest distance at which a target is reached. Each witness is an upper end, and
/// each radius that is verified a lower one. So every bound and big-M is computed for a radius just
/// inside the best witness, rather than for an unbounded region.
Result minimise_distortion(const Robustness& robustness, const Options& options,
                           const Deadline& deadline, ProofWriter& writer);

}  // namespace partita
