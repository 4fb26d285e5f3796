#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "partita/options.hpp"

namespace partita {

/// Groups of positions in a list of weights. Every position is in exactly one group, each group
/// ascends, and no group is empty. Each strategy makes at most `count` groups.
using Partition = std::vector<std::vector<int>>;

/// Groups of similar weight whose sizes differ by at most one.
Partition equal_size(std::span<const double> weights, int count);

/// The lowest and the highest 5% of the weights, and bins of equal width between them.
/// With fewer than three groups this is `equal_size`.
Partition equal_range(std::span<const double> weights, int count);

/// Groups of equal size with random members.
Partition random_groups(std::span<const double> weights, int count, std::uint64_t seed);

/// Groups that each mix large and small weights, dealt by magnitude in snake order.
Partition uneven_magnitudes(std::span<const double> weights, int count);

Partition partition_by(Strategy strategy, std::span<const double> weights, int count,
                       std::uint64_t seed);

}  // namespace partita
