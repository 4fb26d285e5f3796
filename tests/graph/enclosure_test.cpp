// The table of curves and their polygons, against formulas in extended precision.
#include "curves/enclosure.hpp"

#include <gtest/gtest.h>

#include "tests/support/curved_networks.hpp"

namespace partita::testing {
namespace {

class EachCurve : public ::testing::TestWithParam<Curve> {};

/// Ranges of every size and place, from around the breaks to near overflow and underflow.
Interval any_range(Random& random) {
    const auto any_size = [&] {
        const std::array<double, 4> reaches = {1, 3, 20, 300};
        return std::pow(10, reaches[random.below(4)] * random.uniform(-1, 1));
    };
    const std::array<double, 6> starts = {0,
                                          any_size(),
                                          -any_size(),
                                          random.uniform(-4, 4),
                                          random.uniform(-40, 40),
                                          random.uniform(-760, 760)};
    const double start = starts[random.below(6)];
    const double end = start + (random.below(2) == 0 ? 1 : -1) * any_size();
    return {std::min(start, end), std::max(start, end)};
}

std::vector<double> points_in(const Enclosure& shape, Random& random) {
    const Interval range = shape.range;
    std::vector<double> points = {range.lower, range.upper, 0};
    for (int k = 0; k < 24; ++k) {
        const double near = std::pow(2, -random.below(50));
        points.insert(points.end(),
                      {std::lerp(range.lower, range.upper, random.uniform(0, 1)),
                       std::lerp(range.lower, range.upper, near),
                       std::lerp(range.upper, range.lower, near), random.uniform(-4, 4)});
    }
    // An edge is nearest to the curve about halfway along.
    for (const Roof* roof : {&shape.above, &shape.below}) {
        for (std::size_t k = 1; k < roof->corners.size(); ++k) {
            points.push_back(std::midpoint(roof->corners[k - 1].t, roof->corners[k].t));
        }
    }
    std::erase_if(points, [&](double t) { return t < range.lower || t > range.upper; });
    return points;
}

long double height_at(const Roof& roof, long double t) {
    for (std::size_t k = 1; k < roof.corners.size(); ++k) {
        const auto [from, left] = roof.corners[k - 1];
        const auto [to, right] = roof.corners[k];
        if (from < to && t <= to && std::isfinite(left + right)) {
            if (left == right) {
                return left;
            }
            return (left * (to - t) + right * (t - from)) / (static_cast<long double>(to) - from);
        }
    }
    return roof.corners.back().height;
}

TEST_P(EachCurve, HasNoChordOutsideItsSlopes) {
    const Curve& curve = GetParam();
    Random random(static_cast<int>(curve.function));
    int finite = 0;
    for (int trial = 0; trial < seed_count(300); ++trial) {
        const Enclosure shape = enclose(curve, any_range(random));
        const Interval slopes = slopes_of(curve, shape.range);
        if (!slopes.is_finite() || !shape.values.is_finite()) {
            continue;
        }
        ++finite;
        std::vector<double> points = points_in(shape, random);
        std::ranges::sort(points);
        for (std::size_t k = 1; k < points.size(); ++k) {
            const long double from = reference_value(curve, points[k - 1]);
            const long double to = reference_value(curve, points[k]);
            const long double run = static_cast<long double>(points[k]) - points[k - 1];
            const long double error = 1e-15L * (std::abs(from) + std::abs(to));
            ASSERT_LE(to - from, slopes.upper * run + error) << curve.name() << ' ' << points[k];
            ASSERT_GE(to - from, slopes.lower * run - error) << curve.name() << ' ' << points[k];
        }
    }
    EXPECT_EQ(finite > 0, !curve.has_steps());
}

TEST_P(EachCurve, LiesInsideItsPolygonAndItsRange) {
    const Curve& curve = GetParam();
    Random random(static_cast<int>(curve.function));
    int finite = 0;
    for (int trial = 0; trial < seed_count(1500); ++trial) {
        const Enclosure shape = enclose(curve, any_range(random));
        if (!shape.values.is_finite()) {
            continue;
        }
        ++finite;
        for (const double t : points_in(shape, random)) {
            const long double value = reference_value(curve, t);
            const bool is_jump = curve.has_steps() && std::abs(t) < 0x1p50 &&
                                 (curve.jump_to(value) == t || curve.jump_to(value + 1) == t);
            // Only the identity and steps have no allowance, which interpolating here needs.
            const long double slack = curve.function == Function::identity || curve.has_steps()
                                          ? 1e-18L * shape.values.magnitude()
                                          : 0;
            ASSERT_TRUE(is_jump || (shape.values.lower <= value && value <= shape.values.upper &&
                                    value <= height_at(shape.above, t) + slack &&
                                    -value <= height_at(shape.below, t) + slack))
                << curve.name() << " at " << t << " in " << shape.range.lower << ", "
                << shape.range.upper;
        }
    }
    EXPECT_GT(finite, seed_count(1500) / 5);
}

TEST_P(EachCurve, IsComputedAHundredTimesBetterThanItsAllowance) {
    const Curve& curve = GetParam();
    Random random(1);
    for (int trial = 0; trial < seed_count(5000); ++trial) {
        const double t = any_range(random).upper;
        const long double value = reference_value(curve, t);
        if (std::abs(value) < 1e300) {
            ASSERT_LE(std::abs(curve.at(t).value - value), 0x1p-36 / 100 * std::abs(value) + 1e-295)
                << t;
        }
    }
}

TEST_P(EachCurve, HasTheSlopeOfItsDifferences) {
    const Curve& curve = GetParam();
    for (int k = curve.is_total() ? -24 : 1; k < 24 && !curve.has_steps(); ++k) {
        const double t = 0.37 * k + 0.013;
        const long double step = 1e-6L;
        const long double rise =
            reference_value(curve, t + step) - reference_value(curve, t - step);
        EXPECT_NEAR(curve.at(t).slope, rise / (2 * step), 1e-9 * (1 + std::abs(curve.at(t).slope)))
            << t;
    }
}

// The best line of a given slope comes from sampling.
TEST_P(EachCurve, HasLinesWithinATenthOfTheLeastThickness) {
    const Curve& curve = GetParam();
    Random random(2);
    for (int trial = 0; trial < 50; ++trial) {
        const double start = random.uniform(curve.is_total() ? -3 : 0.2, 2);
        const Enclosure shape = enclose(curve, {start, start + random.uniform(0.1, 3)});
        const double slope = shape.parallel_slope();
        Interval offsets{infinity, -infinity};
        for (int k = 0; k <= 2000; ++k) {
            const double t = std::lerp(shape.range.lower, shape.range.upper, k / 2000.0);
            const double offset = static_cast<double>(reference_value(curve, t)) - slope * t;
            offsets = {std::min(offsets.lower, offset), std::max(offsets.upper, offset)};
        }
        EXPECT_LE(shape.above.offset_at(slope) + shape.below.offset_at(-slope),
                  1.1 * offsets.width() + 1e-8);
    }
}

INSTANTIATE_TEST_SUITE_P(Curves, EachCurve, ::testing::ValuesIn(every_curve()),
                         [](const auto& test) { return std::to_string(test.index); });

TEST(Curves, HaveNoBoundsOutsideTheirDomainsOrPastOverflow) {
    const std::vector<std::pair<Curve, Interval>> cases = {
        {{Function::log}, {0, 1}},           {{Function::power, 0.5}, {-1e-300, 1}},
        {{Function::power, -1}, {-1, 1}},    {{Function::power, -2}, {-1, 0}},
        {{Function::power, -0.5}, {-2, -1}}, {{Function::exp}, {0, 710}},
        {{Function::tanh}, {0, infinity}},   {{Function::round, 0, {0, 255}}, {}}};
    for (const auto& [curve, range] : cases) {
        const Enclosure shape = enclose(curve, range);
        EXPECT_EQ(shape.values.upper, infinity) << curve.name();
        EXPECT_EQ(shape.above.offset, infinity) << curve.name();
    }
    EXPECT_EQ(values_of({Function::power, 0.5}, {0, 4}).lower, 0);
    EXPECT_NEAR(values_of({Function::power, -1}, {-4, -2}).lower, -0.5, 1e-10);
}

}  // namespace
}  // namespace partita::testing
