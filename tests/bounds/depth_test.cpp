// Bounds on deep and convolutional graphs, against the graph's own values at sampled points.

#include <gtest/gtest.h>

#include <cmath>

#include "bounds/zonotope/forward_bounds.hpp"
#include "graph/threads.hpp"
#include "rewrite/stable_neurons.hpp"
#include "tests/support/climb.hpp"
#include "tests/support/random_kernels.hpp"

namespace partita::testing {
namespace {

constexpr std::size_t plenty = 1 << 30;

/// The first `varying` inputs move by `radius`.
Region box_around(const std::vector<double>& centre, double radius, std::size_t varying) {
    Region region{centre, centre};
    for (std::size_t i = 0; i < std::min(varying, centre.size()); ++i) {
        region.lower[i] -= radius;
        region.upper[i] += radius;
    }
    return region;
}

/// Random points, and for the last neuron the corners that its gradient points to.
void expect_sums_within(const FlatGraph& graph, const Region& region, const NeuronBounds& bounds,
                        Random& random) {
    const int last = graph.size() - 1;
    std::vector points(1, climb_from_centre(graph, bounds, {&last, 1}, 10).input);
    while (points.size() < 20) {
        points.push_back(random.point(region));
    }
    for (const std::vector<double>& point : points) {
        const Activity activity = evaluate(graph, point);
        for (int n = graph.input_size(); n < graph.size(); ++n) {
            ASSERT_LE(activity.sums[n], bounds.sums[n].upper) << "neuron " << n;
            ASSERT_GE(activity.sums[n], bounds.sums[n].lower) << "neuron " << n;
        }
    }
}

TEST(DeepBounds, HoldOnResidualGraphsAtAnyScale) {
    for (int seed = 0; seed < seed_count(120); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        const FlatGraph graph = flatten(
            residual_graph(3 + seed % 3, 2 + seed % 5, 1 + random.below(8), seed % 2 == 0, random));
        const Region region =
            box_around(random.vector(graph.input_size(), -1, 1),
                       std::pow(10, random.uniform(-12, -1)), seed % 4 == 0 ? 3 : 1000);
        NeuronBounds forwards = interval_bounds(graph, region);
        NeuronBounds backwards = forwards;
        with_threads(1 + seed % 2, [&] {
            narrow_by_zonotope(graph, forwards, {}, plenty);
            PackedGraph packed(graph, backwards);
            narrow_by_linear_bounds(packed, backwards, seed % 3, {});
        });
        expect_sums_within(graph, region, forwards, random);
        expect_sums_within(graph, region, backwards, random);
    }
}

TEST(DeepBounds, CoverEveryNetworkThatTheFoldingErrorsAllow) {
    constexpr double error = 1e-6;
    for (int seed = 0; seed < seed_count(40); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        Graph folded = residual_graph(4, 3, 6, false, random);
        Graph meant = folded;
        for (std::size_t layer = 1; layer < folded.layers.size(); ++layer) {
            folded.layers[layer].folding_error.assign(folded.layers[layer].size(), {.bias = error});
            for (double& bias : meant.layers[layer].bias) {
                bias += random.below(2) == 0 ? error : -error;
            }
        }
        const FlatGraph graph = flatten(folded);
        const Region region = box_around(random.vector(graph.input_size(), -1, 1), 1e-9, 1000);
        NeuronBounds bounds = interval_bounds(graph, region);
        ASSERT_EQ(narrow_by_zonotope(graph, bounds, {}, plenty), graph.layer_count());
        expect_sums_within(flatten(meant), region, bounds, random);
    }
}

/// Each layer's weights have an l1 norm of about 15, so intervals grow by that much a layer.
FlatGraph forty_dense_layers(Random& random) {
    constexpr int width = 128;
    Graph graph = graph_with_input(width);
    for (int source = 0; source < 40; ++source) {
        Matrix weights(source < 39 ? width : 1);
        const double reach = std::sqrt(6.0 / width);
        std::ranges::generate(weights, [&] { return random.vector(width, -reach, reach); });
        graph.layers.push_back({.terms = {term(source, weights)},
                                .bias = std::vector(weights.size(), 0.0),
                                .activation = source < 39 ? Activation::relu : Activation::none});
    }
    return flatten(graph);
}

TEST(DeepBounds, StayNearTheValueThroughFortyLayers) {
    Random random(1);
    const FlatGraph graph = forty_dense_layers(random);
    const std::vector<double> centre = random.vector(graph.input_size(), -1, 1);
    const double value = evaluate(graph, centre).sums.back();
    NeuronBounds forwards = interval_bounds(graph, box_around(centre, 1e-9, 1000));
    ASSERT_GT(forwards.sums.back().width(), 1e10);
    NeuronBounds backwards = forwards;

    ASSERT_EQ(narrow_by_zonotope(graph, forwards, {}, plenty), graph.layer_count());
    EXPECT_NEAR(forwards.sums.back().upper, value, 1e-2);

    PackedGraph packed(graph, backwards);
    narrow_by_linear_bounds(packed, backwards, 0, {});
    const std::vector output = {sum_of(graph, backwards, graph.size() - 1)};
    const Interval range = LinearBounder(packed).ranges(backwards, output, 0, 0, {}).front();
    EXPECT_NEAR(range.upper, value, 1e-5);
    EXPECT_NEAR(range.lower, value, 1e-5);
}

TEST(DeepBounds, ASweepThatIsOutOfTimeOrMemoryLeavesValidBounds) {
    Random random(2);
    const FlatGraph graph = flatten(residual_graph(4, 3, 3, true, random));
    const Region region = box_around(random.vector(graph.input_size(), -1, 1), 1e-3, 1000);
    NeuronBounds bounds = interval_bounds(graph, region);
    EXPECT_EQ(narrow_by_zonotope(graph, bounds, Deadline(0), plenty), 1);
    EXPECT_EQ(narrow_by_zonotope(graph, bounds, {}, 1), 1);
    expect_sums_within(graph, region, bounds, random);
}

TEST(Condensing, KeepsEachSumWithinItsStatedError) {
    int dropped = 0;
    for (int seed = 0; seed < seed_count(120); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        const FlatGraph graph =
            flatten(seed % 3 == 0 ? random_graph(static_cast<Family>(seed % 4), random)
                                  : residual_graph(4, 3, 1 + seed % 4, seed % 2 == 0, random));
        const Region region =
            box_around(random.vector(graph.input_size(), -1, 1),
                       std::pow(10, random.uniform(-3, -0.5)), 1 + random.below(40));
        NeuronBounds bounds = interval_bounds(graph, region);
        PackedGraph packed(graph, bounds);
        narrow_by_linear_bounds(packed, bounds, 0, {});
        const int last = graph.size() - 1;
        const std::optional<Rewrite> small =
            eliminate_stable_neurons(packed, bounds, {&last, 1}, {});
        ASSERT_TRUE(small);
        EXPECT_EQ(small->graph.size(),
                  graph.input_size() + take_census(graph, bounds).unstable + 1);
        dropped += graph.size() - small->graph.size();
        for (int sample = 0; sample < 20; ++sample) {
            const Activity whole = evaluate(graph, random.point(region));
            std::vector<double> values;
            for (const int original : small->originals) {
                values.push_back(whole.values[original]);
            }
            for (int n = graph.input_size(); n < small->graph.size(); ++n) {
                const double sum =
                    SparseMatrix::Row(small->graph.row(n)).dot(values) + small->graph.bias[n];
                const double error = small->graph.folding_error(n).bias;
                ASSERT_NEAR(sum, whole.sums[small->originals[n]], error);
                ASSERT_LE(error, 1e-6 * bounds.sums[small->originals[n]].magnitude());
            }
        }
    }
    EXPECT_GT(dropped, 0);
}

TEST(Condensing, PassesOnTheFoldingErrorOfAStableNeuron) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back({.terms = {term(0, {{2}})},
                            .bias = {10},
                            .activation = Activation::relu,
                            .folding_error = {{.bias = 0.25}}});
    graph.layers.push_back({.terms = {term(1, {{-3}})}, .bias = {1}});
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, {{-1}, {1}});
    const FlatGraph small =
        eliminate_stable_neurons(PackedGraph(flat, bounds), bounds, std::vector{2}, {})
            .value()
            .graph;
    EXPECT_EQ(small.row(1).values, std::vector{-6.0});
    EXPECT_EQ(small.bias[1], -29);
    EXPECT_GE(small.folding_error(1).bias, 0.75);
}

TEST(SpareNeurons, AreThoseOutsideTheReceptiveField) {
    Random random(3);
    FlatGraph graph = flatten(residual_graph(9, 2, 1, false, random));
    // The top left corner of the last convolution, which is the third.
    const int corner = graph.layers[3].begin;
    graph.spare_all_but({&corner, 1});
    for (int layer = 0; layer < 3; ++layer) {
        for (int i = 0; i < graph.layers[layer].size(); ++i) {
            EXPECT_EQ(graph.is_spare(graph.layers[layer].begin + i),
                      std::max(i % 9, i / 9 % 9) > 3 - layer);
        }
    }
    EXPECT_FALSE(graph.is_spare(corner));
    EXPECT_TRUE(graph.is_spare(corner + 1));
}

TEST(LoneAscent, ReachesTheBestCornerAndTheBestMoveOfALinearMap) {
    Graph linear = graph_with_input(3);
    linear.layers.push_back({.terms = {term(0, {{1, 1, 0}, {4, -2, 1}})}, .bias = {0, 0}});
    const FlatGraph graph = flatten(linear);
    const std::vector neurons = {3, 4};
    Region region{{0, 0, 0}, {1, 1, 1}};
    const auto peak = [&] {
        return climb_from_centre(graph, interval_bounds(graph, region), neurons, 50);
    };
    EXPECT_EQ(peak().input, (std::vector<double>{1, 0, 1}));
    EXPECT_EQ(peak().value, 5);
    region.ball = L1Ball{{0.5, 0.5, 0.5}, {1, 1, 1}, 0.25};
    EXPECT_NEAR(peak().value, 1.5 + 4 * 0.25, 1e-3);
}

}  // namespace
}  // namespace partita::testing
