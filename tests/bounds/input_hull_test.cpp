#include <gtest/gtest.h>

#include "bounds/crown/bound_batch.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

/// The bound by chords, and by the hull.
std::pair<double, double> bounds_on_last(const FlatGraph& graph, const Region& region) {
    const NeuronBounds bounds = interval_bounds(graph, region);
    const PackedGraph packed(graph, bounds);
    const Objective objective = sum_of(graph, bounds, graph.size() - 1);
    BoundBatch batch(packed);
    batch.focus(bounds, {&objective, 1});
    batch.aim({&objective, 1});
    Lanes<double> proven = batch.prove();
    const double by_chords = proven[0];
    batch.sharpen(proven);
    return {by_chords, proven[0]};
}

TEST(InputHull, ClosesTheGapThatTheChordLeavesAtACorner) {
    // On the unit square, relu(a + b - 1) + a - 2 b is at most 1. The chord gives 3 / 2.
    Graph graph = graph_with_input(2);
    graph.layers.push_back(
        {.terms = {term(0, {{1, 1}})}, .bias = {-1}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(0, {{1, -2}}), term(1, {{1}})}, .bias = {0}});
    const auto [by_chords, by_hull] = bounds_on_last(flatten(graph), {{0, 0}, {1, 1}});
    EXPECT_NEAR(by_chords, 1.5, 1e-9);
    EXPECT_GE(by_hull, 1);
    EXPECT_LT(by_hull, 1.01);
}

// With no negative weight on a ReLU the output is convex, so its maximum is at a corner.
TEST(InputHull, NoBoundIsBelowTheBestCornerWhateverTheScales) {
    constexpr int inputs = 7;
    double won = 0;
    const int seeds = seed_count(600);
    for (int seed = 0; seed < seeds; ++seed) {
        Random random(seed);
        const auto scale = [&] { return std::pow(10.0, seed % 3 * random.uniform(-8, 8)); };
        Region region;
        std::vector<double> units;
        for (int i = 0; i < inputs; ++i) {
            const double unit = units.emplace_back(scale());
            region.lower.push_back(unit * random.uniform(-1, 0));
            region.upper.push_back(i == seed % 20 ? region.lower.back()
                                                  : unit * random.uniform(0, 1));
        }
        std::vector<std::vector<double>> rows(1 + seed % 9);
        std::vector<double> bias;
        std::vector<double> output;
        for (std::vector<double>& row : rows) {
            const double unit = scale();
            for (const double input_unit : units) {
                row.push_back(random.uniform(-1, 1) * unit / input_unit);
            }
            bias.push_back(random.uniform(-0.5, 0.5) * unit);
            output.push_back(random.uniform(0, 1) / unit);
        }
        Graph graph = graph_with_input(inputs);
        graph.layers.push_back(
            {.terms = {term(0, rows)}, .bias = bias, .activation = Activation::relu});
        graph.layers.push_back({.terms = {term(1, {output})}, .bias = {0}});
        const FlatGraph flat = flatten(graph);
        double best = -infinity;
        for (int corner = 0; corner < 1 << inputs; ++corner) {
            std::vector<double> point(inputs);
            for (int i = 0; i < inputs; ++i) {
                point[i] = (corner >> i & 1) != 0 ? region.upper[i] : region.lower[i];
            }
            best = std::max(best, evaluate(flat, point).sums.back());
        }
        const auto [by_chords, by_hull] = bounds_on_last(flat, region);
        ASSERT_GE(by_hull, best) << seed;
        ASSERT_LE(by_hull, by_chords) << seed;
        won += (by_chords - by_hull) / (by_chords - best);
    }
    EXPECT_GT(won / seeds, 0.3);
}

}  // namespace
}  // namespace partita::testing
