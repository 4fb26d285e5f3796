#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bounds/crown/region_maximiser.hpp"
#include "graph/deadline.hpp"
#include "verify/attack/gradient_batch.hpp"

namespace partita {

/// An input, and an objective's value there in float32.
struct Peak {
    std::vector<double> input;
    float value = -std::numeric_limits<float>::infinity();
};

struct PgdSchedule {
    int steps = 0;
    /// As a share of the region's width.
    float first_step = 0;
    /// The share of that which is left at the last step.
    float last_share = 0.02F;
    /// The share of its heading that it keeps, which stops it from zigzagging across a kink.
    float heading_kept = 0.5F;
    /// It gives up once the first lane's gradient says that this is far out of reach.
    double wanted = -infinity;
    /// By lane, or empty: neurons of which the objective is the least. A lane then raises all
    /// that are below zero at once.
    std::span<const std::span<const int>> parts;
};

/// Gradient ascent within a region, one start a lane: projected steps along the gradient's signs
/// in a box, and Frank-Wolfe steps in a ball.
class Pgd {
public:
    /// The arguments are those of a GradientBatch.
    Pgd(const PackedGraph& packed, const NeuronBounds& bounds,
        std::span<const Objective> objectives, bool is_alone = false);

    /// Starts the first `centred` lanes at the region's centre, and the others at random.
    void scatter(int centred, std::uint64_t seed);

    void start(int lane, std::span<const double> input);

    /// The best point that it meets. Stops early at a value above `enough`.
    Peak climb(std::span<const Objective> objectives, const PgdSchedule& climb, double enough,
               const Deadline& deadline);

private:
    [[nodiscard]] double promise_of(std::span<const Lanes<float>> gradients) const;
    void step_in_box(std::span<const Lanes<float>> gradients, float share, float heading_kept);
    std::span<const Lanes<float>> gradients_of(std::span<const Objective> objectives,
                                               const PgdSchedule& climb);
    void step_in_ball(std::span<const Lanes<float>> gradients, float share);

    const NeuronBounds* bounds_;
    GradientBatch batch_;
    RegionMaximiser maximiser_;
    /// By input: the momentum in a box, and the vertex to move towards in a ball.
    std::vector<Lanes<float>> headings_;
};

}  // namespace partita
