#pragma once

#include <compare>
#include <memory>
#include <span>
#include <vector>

#include "graph/ball.hpp"
#include "graph/choices.hpp"

namespace partita {

/// How far below and above a region's own points those that were meant may lie, in one input.
struct Slack {
    double below = 0;
    double above = 0;

    auto operator<=>(const Slack&) const = default;
};

/// A finite box that is not empty, optionally cut by a ball whose centre lies in it, or by choices
/// of which it is the hull.
struct Region {
    std::vector<double> lower;
    std::vector<double> upper;
    Ball ball;
    /// By input, for ends that were rounded, or empty. Proofs cover it, and witnesses stay out of
    /// it.
    std::vector<Slack> slack;
    /// Null if there are none. A bound that ignores them still holds.
    std::shared_ptr<const InputChoices> choices;

    [[nodiscard]] Slack slack_of(int input) const { return slack.empty() ? Slack{} : slack[input]; }
    [[nodiscard]] int size() const { return static_cast<int>(lower.size()); }
};

/// How far a point is from the centre of the region's ball, in the inputs that may move. Zero
/// without a ball.
double distance_in_ball(const Region& region, std::span<const double> point);

/// The region without its choices, where each has become its box that is nearest to `point`.
Region with_nearest_choices(Region region, std::span<const double> point);

}  // namespace partita
