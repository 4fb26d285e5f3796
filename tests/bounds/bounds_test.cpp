#include "bounds/bounds.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "bounds/linear_bounds.hpp"
#include "tests/support/random_networks.hpp"
#include "verify/attack/gradient_batch.hpp"

namespace partita::testing {
namespace {

TEST(Bounds, SampledPointsSatisfyEveryBound) {
    for (int seed = 0; seed < seed_count(200); ++seed) {
        const Instance instance = random_instance(seed);
        const FlatGraph graph = flatten(instance.network.model().graph);
        const Region region = region_of_query(instance.query);
        NeuronBounds bounds = interval_bounds(graph, region);
        PackedGraph packed(graph, bounds);
        for (const int steps : sweep_steps) {
            narrow_by_linear_bounds(packed, bounds, steps, {});
        }
        const int last = graph.size() - 1;
        const std::vector ends = {sum_of(graph, bounds, last, 1), sum_of(graph, bounds, last, -1)};
        const auto proven = LinearBounder(packed).ranges(bounds, ends, 50, -infinity, {});
        bounds.sums[last].narrow({-proven[1].upper, proven[0].upper});
        Random random(seed);
        for (int sample = 0; sample < 200; ++sample) {
            const Activity activity = evaluate(graph, random.point(region));
            for (int n = graph.input_size(); n < graph.size(); ++n) {
                ASSERT_LE(activity.sums[n], bounds.sums[n].upper) << "seed " << seed;
                ASSERT_GE(activity.sums[n], bounds.sums[n].lower) << "seed " << seed;
            }
        }
    }
}

TEST(Bounds, ABallSpendsItsRadiusOnTheSteepestInputsThatHaveRoom) {
    Graph graph = graph_with_input(3);
    graph.layers.push_back({.terms = {term(0, {{4, -2, 1}})}, .bias = {0}});
    const Region region{{0, 0, 0}, {1, 1, 1}, L1Ball{{0.75, 0.5, 0.5}, {1, 1, 1}, 1}};
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, region);
    const double at_centre = 3 - 1 + 0.5;
    const double highest = at_centre + 4 * 0.25 + 2 * 0.5 + 1 * 0.25;
    EXPECT_NEAR(bounds.sums[3].upper, highest, 1e-9);
    EXPECT_NEAR(bounds.sums[3].lower, at_centre - 4 * 0.75 - 2 * 0.25, 1e-9);
    const PackedGraph packed(flat, bounds);
    const std::vector objective = {sum_of(flat, bounds, 3)};
    EXPECT_NEAR(LinearBounder(packed).ranges(bounds, objective, 0, 0, {})[0].upper, highest, 1e-3);
}

TEST(Bounds, OptimisedSlopesFindWhatFixedOnesMiss) {
    // x / 2 - relu(x) is at most 0, which only the slope 1/2 under the ReLU shows.
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{1}})}, .bias = {0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(0, {{0.5}}), term(1, {{-1}})}, .bias = {0}});
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, {{-1}, {2}});
    const PackedGraph packed(flat, bounds);
    const std::vector objective = {sum_of(flat, bounds, 2)};
    LinearBounder bounder(packed);
    EXPECT_NEAR(bounder.ranges(bounds, objective, 0, -infinity, {})[0].upper, 0.5, 1e-9);
    EXPECT_NEAR(bounder.ranges(bounds, objective, 100, -infinity, {})[0].upper, 0, 0.05);
}

TEST(Bounds, AllowForSumsThatCancelAndForFolding) {
    // The sum is 1 in real arithmetic, and 0 if doubles add it from the left.
    Graph graph = graph_with_input(3);
    graph.layers.push_back({.terms = {term(0, {{0x1p60, 1, -0x1p60}})}, .bias = {0}});
    const Region ones{{1, 1, 1}, {1, 1, 1}};
    EXPECT_GE(interval_bounds(flatten(graph), ones).sums[3].upper, 1);

    graph.layers[1] = {
        .terms = {term(0, {{1, 0, 0}})}, .bias = {0}, .folding_error = {{0.25, 0.5}}};
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, ones);
    const PackedGraph packed(flat, bounds);
    const std::vector objective = {sum_of(flat, bounds, 3)};
    EXPECT_GE(bounds.sums[3].upper, 1.75);
    EXPECT_GE(LinearBounder(packed).ranges(bounds, objective, 0, 0, {})[0].upper, 1.75);
}

TEST(Bounds, ASumOfZerosIsNotUnstable) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{0}, {1}})}, .bias = {0, -5}, .activation = Activation::relu});
    graph.layers.push_back(
        {.terms = {term(1, {{1, -1}})}, .bias = {0}, .activation = Activation::relu});
    const FlatGraph flat = flatten(graph);
    EXPECT_EQ(take_census(flat, interval_bounds(flat, {{-1}, {1}})).unstable, 0);
}

TEST(PanelMatrix, MultipliesLikeThePlainMatrixAtAnyDensity) {
    Random random(1);
    for (int kept = 1; kept <= 10; ++kept) {
        const int rows = 1 + random.below(20);
        const int columns = 1 + random.below(30);
        Matrix matrix = random.matrix(rows, columns);
        for (std::vector<double>& row : matrix) {
            std::replace_if(
                row.begin(), row.end(), [&](double) { return random.below(10) >= kept; }, 0);
        }
        const PanelMatrix packed = pack_panels(*term(0, matrix).weights.matrix(), columns, 0);
        std::vector<int> panels(packed.panels.size());
        std::iota(panels.begin(), panels.end(), 0);
        std::vector<Lanes<double>> vectors(columns + rows);
        for (Lanes<double>& lanes : vectors) {
            std::generate(lanes.begin(), lanes.end(), [&] { return random.uniform(-1, 1); });
        }
        const std::vector<Lanes<double>> before = vectors;
        multiply_add(packed, panels, vectors);
        for (int i = 0; i < rows * lane_count; ++i) {
            const int row = i / lane_count;
            const int lane = i % lane_count;
            double expected = before[columns + row][lane];
            for (int j = 0; j < columns; ++j) {
                expected += matrix[row][j] * before[j][lane];
            }
            ASSERT_NEAR(vectors[columns + row][lane], expected, 1e-12);
        }
    }
}

TEST(GradientBatch, MatchesFiniteDifferences) {
    for (const Family family : {Family::dense, Family::convolutional, Family::residual}) {
        Random random(7);
        const Graph graph = random_graph(family, random);
        const int size = graph.input_size();
        const FlatGraph flat = flatten(graph);
        const NeuronBounds bounds =
            interval_bounds(flat, {std::vector(size, -1.0), std::vector(size, 1.0)});
        const PackedGraph packed(flat, bounds);
        const std::vector objective = {sum_of(flat, bounds, flat.size() - 1)};
        GradientBatch batch(packed, bounds, objective);
        const std::vector<double> point = random.vector(size, -1, 1);
        for (int i = 0; i < size; ++i) {
            batch.points()[i][0] = static_cast<float>(point[i]);
        }
        const double value = evaluate(graph, point).back();
        EXPECT_NEAR(batch.evaluate(objective)[0], value, 1e-5);
        const auto gradients = batch.gradients(objective);
        for (int i = 0; i < size; ++i) {
            std::vector<double> moved = point;
            moved[i] += 1e-7;
            EXPECT_NEAR(gradients[i][0], (evaluate(graph, moved).back() - value) / 1e-7, 1e-4);
        }
    }
}

TEST(BoundBatch, KeepsNoCoefficientOfANeuronThatDiedBetweenTwoPasses) {
    // Both ReLUs are in one panel. The outputs are their sum, and the first alone.
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{1}, {1}})}, .bias = {2, 0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {{-1, -1}, {1, 0}})}, .bias = {0, 0}});
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, {{-0.1}, {1}});
    const NeuronBounds second_is_dead = interval_bounds(flat, {{-0.1}, {-0.05}});
    const PackedGraph packed(flat, bounds);
    const std::array both{sum_of(flat, bounds, 3)};
    const std::array first{sum_of(flat, bounds, 4)};
    BoundBatch batch(packed);
    batch.focus(bounds, both);
    batch.aim(both);
    EXPECT_NEAR(batch.prove()[0], -1.8, 1e-9);
    batch.focus(second_is_dead, both);
    batch.focus(bounds, first);
    batch.aim(first);
    EXPECT_NEAR(batch.prove()[0], 3, 1e-9);
}

}  // namespace
}  // namespace partita::testing
