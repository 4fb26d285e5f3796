#pragma once

#include <compare>
#include <optional>
#include <vector>

namespace partita {

/// The points with sum(weight[i] * |x[i] - centre[i]|) <= radius. Every weight is positive.
struct L1Ball {
    std::vector<double> centre;
    std::vector<double> weight;
    double radius = 0;
};

/// How far below and above a region's own points those that were meant may lie, in one input.
struct Slack {
    double below = 0;
    double above = 0;

    auto operator<=>(const Slack&) const = default;
};

/// A finite box that is not empty, optionally cut by an l1 ball whose centre lies in it.
struct Region {
    std::vector<double> lower;
    std::vector<double> upper;
    std::optional<L1Ball> ball;
    /// By input, for ends that were rounded, or empty. Proofs cover it, and witnesses stay out of
    /// it.
    std::vector<Slack> slack;

    [[nodiscard]] Slack slack_of(int input) const { return slack.empty() ? Slack{} : slack[input]; }
    [[nodiscard]] int size() const { return static_cast<int>(lower.size()); }
};

}  // namespace partita
