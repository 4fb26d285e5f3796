#include "bounds/cuts/vertex_cuts.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "bounds/crown/bound_batch.hpp"
#include "tests/support/random_kernels.hpp"

namespace partita::testing {
namespace {

/// Some inputs sit at an end of their range, and each has a cost of its own.
Region random_ball(int size, Random& random) {
    L1Ball ball{.weight = random.vector(size, 0.5, 2),
                .radius = std::pow(10, random.uniform(-2, 0.5))};
    for (int i = 0; i < size; ++i) {
        ball.centre.push_back(std::clamp(random.uniform(-0.5, 1.5), 0.0, 1.0));
    }
    return {std::vector(size, 0.0), std::vector(size, 1.0), ball};
}

/// A vertex, or a point that shares the radius among a few moves.
std::vector<double> sparse_point(const Region& region, Random& random) {
    std::vector<double> point = region.ball.l1()->centre;
    const int moves = 1 + random.below(3);
    for (int k = 0; k < moves; ++k) {
        const int i = random.below(region.size());
        const double step = region.ball.l1()->radius / moves / region.ball.l1()->weight[i];
        point[i] = std::clamp(point[i] + (random.below(2) == 0 ? step : -step), 0.0, 1.0);
    }
    return point;
}

double value_at(const MoveBound& bound, const L1Ball& ball, const std::vector<double>& point) {
    double value = bound.at_centre;
    for (std::size_t k = 0; k < bound.inputs.size(); ++k) {
        const double move = point[bound.inputs[k]] - ball.centre[bound.inputs[k]];
        value += (move > 0 ? bound.up[k] : bound.down[k]) * std::abs(move);
    }
    return value;
}

TEST(VertexCuts, SampledPointsSatisfyEveryRangeBoundAndLimit) {
    int limited = 0;
    for (int seed = 0; seed < seed_count(200); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        const FlatGraph graph =
            flatten(seed % 3 == 0 ? residual_graph(3, 2, 2, seed % 2 == 0, random)
                                  : random_graph(static_cast<Family>(seed % 4), random));
        const Region region = random_ball(graph.input_size(), random);
        NeuronBounds bounds = interval_bounds(graph, region);
        PackedGraph packed(graph, bounds);
        const VertexCuts found = narrow_by_vertex_cuts(packed, bounds, {});
        const std::vector goal = {sum_of(graph, bounds, graph.size() - 1)};
        BoundBatch batch(packed);
        batch.focus(found.bounds, goal);
        batch.aim(goal);
        batch.optimise({.steps = seed % 5 * 10}, -infinity);
        const double upper = batch.prove()[0];
        const MoveBound function = batch.move_bound(0);
        for (int sample = 0; sample < 100; ++sample) {
            const std::vector<double> point = sparse_point(region, random);
            const std::vector<double> sums = evaluate(graph, point).sums;
            ASSERT_LE(sums.back(), upper);
            ASSERT_LE(sums.back(), value_at(function, *region.ball.l1(), point));
            NeuronBounds reaching = bounds;
            limit_moves(function, sums.back(), reaching);
            for (int n = 0; n < graph.size(); ++n) {
                ASSERT_LE(sums[n], reaching.sums[n].upper);
                ASSERT_GE(sums[n], reaching.sums[n].lower);
                limited += reaching.sums[n].width() < bounds.sums[n].width() ? 1 : 0;
                if (const auto& negation = found.moves[n].of_negation) {
                    ASSERT_LE(-sums[n], value_at(*negation, *region.ball.l1(), point));
                }
            }
        }
    }
    EXPECT_GT(limited, seed_count(200));
}

TEST(VertexCuts, ChargeOnlyTheNeuronsThatTheRadiusIsSpentOn) {
    // The sum of relu(x[i] - 1/2) over ten inputs is at most 1/2 within a radius of 1 around zero.
    // Each chord is (x[i] + 1) / 4, so together they give 11/4.
    constexpr int size = 10;
    Matrix identity(size, std::vector(size, 0.0));
    for (int i = 0; i < size; ++i) {
        identity[i][i] = 1;
    }
    Graph sum = graph_with_input(size);
    sum.layers.push_back({.terms = {term(0, identity)},
                          .bias = std::vector(size, -0.5),
                          .activation = Activation::relu});
    sum.layers.push_back({.terms = {term(1, {std::vector(size, 1.0)})}, .bias = {0}});
    const FlatGraph graph = flatten(sum);
    NeuronBounds bounds =
        interval_bounds(graph, {std::vector(size, -1.0), std::vector(size, 1.0),
                                L1Ball{std::vector(size, 0.0), std::vector(size, 1.0), 1}});
    PackedGraph packed(graph, bounds);
    const VertexCuts found = narrow_by_vertex_cuts(packed, bounds, {});
    const std::vector goal = {sum_of(graph, bounds, graph.size() - 1)};
    BoundBatch batch(packed);
    batch.aim(goal);
    batch.focus(bounds, goal);
    EXPECT_NEAR(batch.prove()[0], 2.75, 1e-6);
    batch.focus(found.bounds, goal);
    EXPECT_NEAR(batch.prove()[0], 0.5, 1e-6);
}

}  // namespace
}  // namespace partita::testing
