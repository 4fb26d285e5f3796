#pragma once

#include "graph/unsafe_set.hpp"

namespace partita {

/// Whether exact arithmetic shows that, in every conjunction, the constraints which read only
/// inputs leave no point of the region. It gives up after about a tenth of a second.
bool admits_no_input(const UnsafeSet& unsafe);

}  // namespace partita
