#pragma once

#include "graph/deadline.hpp"
#include "verify/proof/proof_writer.hpp"

namespace partita {

/// An output's range, as two largest margins: its own, and its negation's.
struct RangeQuestion {
    Network network;
    UnsafeSet above;
    UnsafeSet below;
};

/// Throws InputError unless the region suits the network, and is made of boxes or a ball.
RangeQuestion range_question(const Network& network, const InputRegion& region, int output);

Result enclose_output(const RangeQuestion& question, const Options& options,
                      const Deadline& deadline, ProofWriter& writer);

}  // namespace partita
