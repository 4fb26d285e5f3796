#include "encode/encoding.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "encode/ball_cuts.hpp"
#include "encode/cuts.hpp"
#include "encode/strategies.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

TEST(Strategies, EqualSizeSplitsTheSortedWeightsWithTheLargerGroupsFirst) {
    EXPECT_EQ(equal_size(std::vector{5.0, -1.0, 3.0, 0.5, 4.0}, 2), (Partition{{1, 2, 3}, {0, 4}}));
}

TEST(Strategies, EqualRangeSetsOutliersAsideAndLeavesNoEmptyBin) {
    // The 5% and 95% quantiles of these 21 weights are 1 and 19.
    std::vector<double> weights(21);
    std::iota(weights.begin(), weights.end(), 0);
    weights.back() = 1000;
    EXPECT_EQ(
        equal_range(weights, 4),
        (Partition{
            {0}, {1, 2, 3, 4, 5, 6, 7, 8, 9}, {10, 11, 12, 13, 14, 15, 16, 17, 18}, {19, 20}}));
    EXPECT_EQ(equal_range(weights, 2), equal_size(weights, 2));
    EXPECT_EQ(equal_range(std::vector(5, 1.0), 3), (Partition{{0, 1, 2, 3, 4}}));
}

TEST(Strategies, UnevenMagnitudesDealsInSnakeOrder) {
    EXPECT_EQ(uneven_magnitudes(std::vector{1.0, -6.0, 5.0, -2.0, 4.0, 3.0}, 2),
              (Partition{{1, 3, 5}, {0, 2, 4}}));
}

TEST(Strategies, RandomGroupsFollowTheSeed) {
    const std::vector weights(20, 1.0);
    EXPECT_EQ(random_groups(weights, 3, 1), random_groups(weights, 3, 1));
    EXPECT_NE(random_groups(weights, 3, 1), random_groups(weights, 3, 2));
}

TEST(Strategies, EveryInputIsInExactlyOneGroup) {
    Random random(0);
    for (int trial = 0; trial < 400; ++trial) {
        const std::vector<double> weights = random.vector(random.below(12), -1, 1);
        const int count = 1 + random.below(14);
        const Partition groups =
            partition_by(static_cast<Strategy>(trial % 4), weights, count, trial);
        ASSERT_LE(std::ssize(groups), count);
        std::vector<int> uses(weights.size());
        for (const std::vector<int>& group : groups) {
            ASSERT_FALSE(group.empty());
            std::for_each(group.begin(), group.end(), [&](int i) { ++uses[i]; });
        }
        ASSERT_EQ(uses, std::vector(weights.size(), 1));
    }
}

TEST(Groups, LeaveOutFixedInputsAndDeadNeurons) {
    Graph graph = graph_with_input(2);
    graph.layers.push_back(
        {.terms = {term(0, {{1, 0}, {1, 0}})}, .bias = {-5, 0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(0, {{0, 3}}), term(1, {{1, 1}})},
                            .bias = {1},
                            .activation = Activation::relu});
    const FlatGraph flat = flatten(graph);
    const GroupedSum sum =
        group_inputs(flat, interval_bounds(flat, {{-1, 2}, {1, 2}}), 4, {.count = 3});
    ASSERT_EQ(sum.groups.size(), 1U);
    EXPECT_EQ(sum.groups[0].sources, std::vector{3});
    EXPECT_EQ(sum.constant, 1 + 3 * 2);
}

TEST(Encoding, OnlyUnstableNeuronsGetABinary) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{1}, {1}, {1}})}, .bias = {-5, 0, 5}, .activation = Activation::relu});
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, {{-1}, {1}});
    EXPECT_EQ(encode({flat, bounds, bounds}, std::vector{1, 2, 3}).binary_count(), 1);
}

/// The model's rows, and the cuts against random points of its columns' ranges.
std::vector<Row> rows_and_cuts(const Blueprint& blueprint, const Encoding& encoding,
                               Random& random) {
    std::vector<Row> rows = ball_interpolation_rows(blueprint, encoding);
    rows.insert(rows.end(), encoding.model.rows.begin(), encoding.model.rows.end());
    for (int trial = 0; trial < 8; ++trial) {
        std::vector<double> point;
        point.reserve(encoding.model.columns.size());
        for (const Column& column : encoding.model.columns) {
            point.push_back(
                std::lerp(column.range.lower, column.range.upper, random.uniform(0, 1)));
        }
        for (Row& cut : violated_cuts(blueprint, encoding, {true, true, trial % 2 == 0}, point)) {
            EXPECT_GT(cut.violation(point), 0) << cut.name;
            rows.push_back(std::move(cut));
        }
    }
    return rows;
}

TEST(Encoding, SampledPointsSatisfyEveryRowAndCutOfEveryFormulation) {
    for (int seed = 0; seed < seed_count(120); ++seed) {
        Random random(seed);
        const Instance instance = random_instance(seed);
        const FlatGraph graph = flatten(instance.network.model().graph);
        const Region region = region_of_query(instance.query);
        const NeuronBounds bounds = interval_bounds(graph, region);
        const Grouping grouping{static_cast<Strategy>(random.below(4)), 1 + random.below(5)};
        std::vector<GroupedSum> sums(graph.size());
        for (int n = graph.input_size(); n < graph.size(); ++n) {
            sums[n] = group_inputs(graph, bounds, n, grouping);
        }
        const std::array kinds = {Formulation::big_m, Formulation::partition,
                                  Formulation::non_lifted};
        const Blueprint blueprint{graph, bounds, bounds, sums, kinds[seed % 3]};
        const Encoding encoding = encode(blueprint, std::vector{graph.size() - 1});
        const std::vector<Row> rows = rows_and_cuts(blueprint, encoding, random);
        for (int sample = 0; sample < 40; ++sample) {
            const auto point = point_at(blueprint, encoding, evaluate(graph, random.point(region)));
            for (const Row& row : rows) {
                ASSERT_LE(row.violation(point), row.error + 1e-14) << seed << ' ' << row.name;
            }
            for (std::size_t j = 0; j < point.size(); ++j) {
                const Column& column = encoding.model.columns[j];
                ASSERT_LE(point[j], column.range.upper) << seed << ' ' << column.name;
                ASSERT_GE(point[j], column.range.lower) << seed << ' ' << column.name;
            }
        }
    }
}

}  // namespace
}  // namespace partita::testing
