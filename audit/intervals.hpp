#pragma once

#include <span>

#include "audit/pass.hpp"

namespace partita::audit {

/// Narrows the offsets and ranges of neurons, none of them an input, by interval arithmetic on the
/// ranges as they are before this. In a ball, the inputs count together.
void narrow_by_intervals(std::span<const int> neurons, Knowledge& known, Pass& pass);

}  // namespace partita::audit
