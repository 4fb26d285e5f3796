#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "graph/deadline.hpp"
#include "verify/attack/pgd.hpp"

namespace partita {

struct LoneClimb {
    int steps = 0;
    /// As a share of the region.
    double first_step = 0;
    /// The climb stops at a value above this.
    double enough = infinity;
    /// It also stops once its gradient says that this is far out of reach.
    double wanted = -infinity;
    /// Without a seed it starts at the region's centre.
    std::optional<std::uint64_t> seed;
};

/// Gradient ascent as in Pgd, but from one start, and on whichever of `neurons` is highest at
/// each step. On a large network that is many times quicker than a batch, and needs little memory.
Peak climb_alone(const FlatGraph& graph, const NeuronBounds& bounds, std::span<const int> neurons,
                 const LoneClimb& climb, const Deadline& deadline);

}  // namespace partita
