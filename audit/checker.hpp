#pragma once

#include "audit/leaf.hpp"

namespace partita::audit {

/// Reads the parts of a proof, and throws Rejection unless they refute every conjunction: show that
/// no point of its region has all of its margins at least zero, or above `level` if that is given.
void check_refutations(Reader& reader, const Network& network, const UnsafeSet& unsafe,
                       std::optional<double> level, Share share);

}  // namespace partita::audit
