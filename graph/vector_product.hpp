#pragma once

#include <span>

#include "graph/weights.hpp"

namespace partita {

/// Adds to `to` the kernel's product with `from`, shared out among the workers.
void multiply_add(const Kernel& kernel, Direction direction, Entries entries,
                  std::span<const double> from, std::span<double> to);

}  // namespace partita
