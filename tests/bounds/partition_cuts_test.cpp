#include "bounds/cuts/partition_cuts.hpp"

#include <gtest/gtest.h>

#include "bounds/linear_bounds.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

double bound_with(const PackedGraph& packed, const NeuronBounds& bounds,
                  const Objective& objective) {
    BoundBatch batch(packed);
    batch.focus(bounds, {&objective, 1});
    batch.aim({&objective, 1});
    batch.optimise({.steps = 200, .last_share = 0.005F}, -infinity);
    return batch.prove()[0];
}

TEST(PartitionCuts, SampledPointsSatisfyEveryRowAndTheBoundThatUsesThem) {
    int tilted = 0;
    for (int seed = 0; seed < seed_count(300); ++seed) {
        const Instance instance = random_instance(seed);
        const FlatGraph graph = flatten(instance.network.model().graph);
        const Region region = region_of_query(instance.query);
        NeuronBounds bounds = interval_bounds(graph, region);
        PackedGraph packed(graph, bounds);
        narrow_by_linear_bounds(packed, bounds, 20, {});
        const Objective objective = sum_of(graph, bounds, graph.size() - 1);
        // A deadline that has passed leaves the groups with their interval bounds.
        bounds =
            with_partition_cuts(packed, bounds, objective, Deadline(seed % 5 == 0 ? 0 : infinity));
        const double bound = bound_with(packed, bounds, objective);
        bool has_terms = false;
        for_each_cut(bounds,
                     [&](const Cut& cut, int) { has_terms = has_terms || cut.terms.size() > 0; });
        tilted += has_terms ? 1 : 0;
        Random random(seed);
        for (int sample = 0; sample < 200; ++sample) {
            const Activity activity = evaluate(graph, random.point(region));
            ASSERT_LE(activity.sums.back(), bound) << seed;
            for_each_cut(bounds, [&](const Cut& cut, int) {
                ASSERT_LE(activity.values[cut.neuron],
                          SparseMatrix::Row(cut.terms).dot(activity.values) + cut.constant)
                    << seed;
            });
        }
    }
    EXPECT_GT(tilted, seed_count(100));
}

TEST(PartitionCuts, CloseTheGapThatTheChordLeavesAtACorner) {
    // On the unit square, relu(a + b - 1) - b is at most 0. The chord, (a + b) / 2, gives 1/2 at
    // the corner (1, 0), and the row of that corner is relu(a + b - 1) <= b.
    Graph graph = graph_with_input(2);
    graph.layers.push_back(
        {.terms = {term(0, {{1, 1}})}, .bias = {-1}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(0, {{0, -1}}), term(1, {{1}})}, .bias = {0}});
    const FlatGraph flat = flatten(graph);
    const NeuronBounds bounds = interval_bounds(flat, {{0, 0}, {1, 1}});
    const PackedGraph packed(flat, bounds);
    const Objective objective = sum_of(flat, bounds, 3);
    EXPECT_NEAR(bound_with(packed, bounds, objective), 0.5, 1e-9);
    EXPECT_NEAR(bound_with(packed, with_partition_cuts(packed, bounds, objective, {}), objective),
                0, 1e-9);
}

}  // namespace
}  // namespace partita::testing
