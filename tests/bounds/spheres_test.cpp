#include "bounds/spheres.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "bounds/linear_bounds.hpp"
#include "bounds/spectral_norm.hpp"
#include "tests/support/wide_networks.hpp"

namespace partita::testing {
namespace {

// The differences of n neighbours have the singular values 2 sin(k pi / 2n), which crowd at the
// top.
TEST(SpectralNorm, IsJustAboveThatOfADifferenceMatrixAtEveryScale) {
    for (const int n : {2, 3, 50, 700}) {
        for (const double scale : {1e-30, 1.0, 1e30}) {
            SparseMatrix matrix{.column_count = n};
            for (int i = 0; i + 1 < n; ++i) {
                matrix.add(i, scale);
                matrix.add(i + 1, -scale);
                matrix.end_row();
            }
            const double exact = 2 * scale * std::sin((n - 1) * std::numbers::pi / (2 * n));
            const std::optional<SpectralNorm> norm = spectral_norm(matrix);
            ASSERT_TRUE(norm) << n;
            EXPECT_GE(norm->bound, exact) << n;
            EXPECT_LE(norm->bound, 1.06 * exact) << n;
        }
    }
}

TEST(SpectralNorm, IsNotGivenWhereSquaresOverflowOrVanish) {
    EXPECT_FALSE(spectral_norm(diagonal(3, 1e200)));
    EXPECT_FALSE(spectral_norm(diagonal(3, 1e-200)));
}

// The sum of n ReLUs of single inputs is largest where all share the radius: at the root of n.
// Each chord loses a half.
TEST(Spheres, CloseTheGapOfASumOfRelus) {
    constexpr int n = 100;
    Graph graph = graph_with_input(n);
    graph.layers.push_back({.terms = {{0, Weights(diagonal(n))}},
                            .bias = std::vector(n, 0.0),
                            .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {std::vector(n, 1.0)})}, .bias = {0}});
    const FlatGraph flat = flatten(graph);
    const Region region =
        region_of_query({.input = std::vector(n, 0.0), .epsilon = 1, .norm = Norm::l2});
    const auto bound_after = [&](int steps) {
        NeuronBounds bounds = interval_bounds(flat, region);
        PackedGraph packed(flat, bounds);
        narrow_by_linear_bounds(packed, bounds, steps, {});
        const Objective sum = sum_of(flat, bounds, 2 * n);
        return LinearBounder(packed).ranges(bounds, {&sum, 1}, 5, -infinity, {})[0].upper;
    };
    EXPECT_NEAR(bound_after(0), n / 2.0 + 5, 1e-6);
    EXPECT_GE(bound_after(1), 10);
    EXPECT_LT(bound_after(1), 10.2);
}

TEST(Spheres, HoldEverySampledPoint) {
    int with_spheres = 0;
    for (int seed = 0; seed < seed_count(30); ++seed) {
        Random random(seed);
        const FlatGraph graph = flatten(wide_graph(seed, random));
        const Region region = region_of_query(
            {.input = random.vector(graph.input_size(), 0, 1), .epsilon = 0.7, .norm = Norm::l2});
        NeuronBounds bounds = interval_bounds(graph, region);
        PackedGraph packed(graph, bounds);
        narrow_by_linear_bounds(packed, bounds, 5, {});
        with_spheres += has_spheres(bounds) ? 1 : 0;
        for (int sample = 0; sample < 50; ++sample) {
            const std::vector<double> sums = evaluate(graph, random.point(region)).sums;
            for (int layer = 1; layer < graph.layer_count() && bounds.spheres[layer]; ++layer) {
                const LayerSpheres& spheres = *bounds.spheres[layer];
                double live = 0;
                double unstable = 0;
                for (int n = graph.layers[layer].begin; const double centre : spheres.centres) {
                    ASSERT_LE(sums[n], bounds.sums[n].upper) << seed;
                    ASSERT_GE(sums[n], bounds.sums[n].lower) << seed;
                    live += is_dead(graph, bounds, n) ? 0 : std::pow(sums[n] - centre, 2);
                    unstable += is_unstable(graph, bounds, n) ? std::pow(sums[n] - centre, 2) : 0;
                    ++n;
                }
                ASSERT_LE(std::sqrt(live), spheres.live.radius) << seed;
                ASSERT_LE(std::sqrt(unstable), spheres.unstable.radius) << seed;
            }
        }
    }
    EXPECT_GT(with_spheres, seed_count(30) / 2);
}

}  // namespace
}  // namespace partita::testing
