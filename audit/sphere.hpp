#pragma once

#include <span>

#include "audit/knowledge.hpp"

namespace partita::audit {

struct SphereSource {
    /// Null for the region's l2 ball.
    const Sphere* sphere = nullptr;
    /// About the square of the spectral norm of the rows that read it, and not below that.
    double shift = 0;
};

/// At least the distance of the neurons' sums from their centres. Values that are in no source
/// count by their ranges. Throws Rejection if a shift is too small.
double radius_around(const Sphere& sphere, std::span<const SphereSource> sources, Knowledge& known);

}  // namespace partita::audit
