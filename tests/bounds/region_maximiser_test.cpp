// Linear functions over the part of a ball that lies in a box, against a fine grid.

#include "bounds/crown/region_maximiser.hpp"

#include <gtest/gtest.h>

#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

TEST(RegionMaximiser, IsTightAndReachesEveryGoodPointInABoxOnTheEdgeOfABall) {
    constexpr int cells = 100;
    for (int seed = 0; seed < seed_count(200); ++seed) {
        Random random(seed);
        const bool is_round = seed % 2 == 0;
        const auto length = [&](double x, double y) {
            return is_round ? std::hypot(x, y) : std::abs(x) + std::abs(y);
        };
        const double angle = random.uniform(0, 7);
        const double width = std::pow(10, random.uniform(-3, 0));
        NeuronBounds bounds{.ball = is_round ? Ball(L2Ball{{0, 0}, {1, 1}, 1})
                                             : Ball(L1Ball{{0, 0}, {1, 1}, 1})};
        std::vector<Lanes<double>> slopes;
        for (const double along : {std::cos(angle), std::sin(angle)}) {
            const double edge = along / length(std::cos(angle), std::sin(angle));
            bounds.sums.push_back(
                {edge - width * random.uniform(0.2, 1), edge + width * random.uniform(0.2, 1)});
            slopes.emplace_back().fill(along + (seed % 4 < 2 ? width : 1) * random.uniform(-1, 1));
        }
        RegionMaximiser maximiser;
        const double bound = maximiser.maximum<double>(bounds, std::array{0, 1}, {slopes})[0];
        const double room = width / 10;
        const std::array reach{maximiser.reach(bounds, 0, slopes[0][0], 0, room),
                               maximiser.reach(bounds, 1, slopes[1][0], 0, room)};
        double best = -infinity;
        for (int row = 0; row <= cells; ++row) {
            for (int column = 0; column <= cells; ++column) {
                const double x =
                    std::lerp(bounds.sums[0].lower, bounds.sums[0].upper, 1.0 * row / cells);
                const double y =
                    std::lerp(bounds.sums[1].lower, bounds.sums[1].upper, 1.0 * column / cells);
                const double value =
                    length(x, y) <= 1 ? slopes[0][0] * x + slopes[1][0] * y : -infinity;
                best = std::max(best, value);
                ASSERT_TRUE(value < bound - room || (reach[0].lower <= x && x <= reach[0].upper &&
                                                     reach[1].lower <= y && y <= reach[1].upper))
                    << seed;
            }
        }
        EXPECT_GE(bound, best - 1e-12) << seed;
        EXPECT_LE(bound, best + 8 * width / cells + 1e-4) << seed;
    }
}

}  // namespace
}  // namespace partita::testing
