#pragma once

#include <optional>
#include <vector>

namespace partita {

/// The points with sum(weight[i] * |x[i] - centre[i]|) <= radius. Every weight is positive.
struct L1Ball {
    std::vector<double> centre;
    std::vector<double> weight;
    double radius = 0;
};

/// A finite box that is not empty, optionally cut by an l1 ball whose centre lies in it.
struct Region {
    std::vector<double> lower;
    std::vector<double> upper;
    std::optional<L1Ball> ball;

    [[nodiscard]] int size() const { return static_cast<int>(lower.size()); }
};

}  // namespace partita
