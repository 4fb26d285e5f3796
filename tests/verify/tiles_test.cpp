#include <gtest/gtest.h>

#include "bounds/cuts/partition_cuts.hpp"
#include "bounds/linear_bounds.hpp"
#include "graph/threads.hpp"
#include "partita/partita.hpp"
#include "tests/support/climb.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/verify/audited.hpp"
#include "verify/search/goal_bounder.hpp"
#include "verify/search/tile_refine.hpp"

namespace partita::testing {
namespace {

/// A network with one goal, ready for the search.
struct Posed {
    Posed(Graph graph, const Region& region, int output)
        : model{.graph = std::move(graph)},
          unsafe{.cases = {{region, {{{.outputs = {{output, 1}}}}}}}},
          ledger(model, unsafe, Aim::maximum, options, {}),
          work(make_problem(model.graph, unsafe.cases[0]), options, ledger) {
        narrow_by_linear_bounds(work.packed, work.bounds, 20, {});
    }

    Model model;
    UnsafeSet unsafe;
    Options options;
    Ledger ledger;
    Workspace work;
};

/// Two convolutions whose sites overlap, and a dense layer. With `is_wild`, the first layer's
/// channels differ by up to twelve orders of magnitude, which the second undoes.
Graph overlapping_graph(bool is_wild, Random& random) {
    const Convolution first{.outputs = 3, .side = 16, .window = 3, .stride = 2};
    const Convolution second{.inputs = 3, .outputs = 3, .side = 8, .window = 3, .stride = 2};
    Matrix below = random_weights(first, random);
    Matrix above = random_weights(second, random);
    for (int channel = 0; is_wild && channel < first.outputs; ++channel) {
        const double scale = std::ldexp(1, random.below(41) - 20);
        for (int k = 0; k < 9; ++k) {
            below[channel][k] *= scale;
            for (std::vector<double>& row : above) {
                row[9 * channel + k] /= scale;
            }
        }
    }
    Graph graph = graph_with_input(256);
    graph.layers.push_back({.terms = {{0, kernel_of(first, below)}},
                            .bias = std::vector(192, 0.0),
                            .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, written_out(second, above))},
                            .bias = random.vector(48, -0.1, 0.1),
                            .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(2, random.matrix(8, 48))},
                            .bias = random.vector(8, -0.1, 0.1),
                            .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(3, random.matrix(1, 8))}, .bias = {0}});
    return graph;
}

Region box_around(const std::vector<double>& centre, double radius) {
    return region_of_query({.input = centre, .epsilon = radius});
}

constexpr int inputs_a_copy = 10;

/// Copies of one small network on inputs of their own, and a convex function of their sum. Its
/// maximum follows from the small network's range, which the oracle finds. Output 0 is zero.
struct Mosaic {
    Mosaic(int copies, bool is_wild, Random& random) {
        constexpr std::array sizes{inputs_a_copy, 5, 4};
        const std::array weights{random.matrix(5, inputs_a_copy), random.matrix(4, 5),
                                 random.matrix(1, 4)};
        std::array biases{random.vector(5, -0.1, 0.1), random.vector(4, -0.1, 0.1)};
        for (int i = 0; i < sizes[1]; ++i) {
            biases[0][i] -= std::accumulate(weights[0][i].begin(), weights[0][i].end(), 0.0) / 2;
        }
        Graph small = graph_with_input(inputs_a_copy);
        small.layers.push_back(
            {.terms = {term(0, weights[0])}, .bias = biases[0], .activation = Activation::relu});
        small.layers.push_back(
            {.terms = {term(1, weights[1])}, .bias = biases[1], .activation = Activation::relu});
        small.layers.push_back({.terms = {term(2, weights[2])}, .bias = {0}});
        const double most =
            copies * oracle_margin(small, {unit_box(inputs_a_copy), {{{.outputs = {{0, 1}}}}}});
        const double least =
            -copies * oracle_margin(small, {unit_box(inputs_a_copy), {{{.outputs = {{0, -1}}}}}});

        graph = graph_with_input(inputs_a_copy * copies);
        std::vector<double> scales(inputs_a_copy * copies, 1.0);
        for (int layer = 0; layer < 2; ++layer) {
            const int from = sizes[layer];
            const int to = sizes[layer + 1];
            Matrix matrix(to * copies, std::vector(from * copies, 0.0));
            std::vector<double> bias;
            std::vector<double> next_scales;
            for (int n = 0; n < to * copies; ++n) {
                next_scales.push_back(is_wild ? std::ldexp(1, random.below(31) - 15) : 1);
                bias.push_back(biases[layer][n % to] * next_scales[n]);
                for (int k = 0; k < from; ++k) {
                    const int source = n / to * from + k;
                    matrix[n][source] = weights[layer][n % to][k] * next_scales[n] / scales[source];
                }
            }
            graph.layers.push_back(
                {.terms = {term(layer, matrix)}, .bias = bias, .activation = Activation::relu});
            scales = next_scales;
        }
        Matrix both_ways(2);
        for (int n = 0; n < 4 * copies; ++n) {
            both_ways[0].push_back(weights[2][0][n % 4] / scales[n]);
            both_ways[1].push_back(-both_ways[0].back());
        }
        const double third = (most - least) / 3;
        graph.layers.push_back({.terms = {term(2, both_ways)},
                                .bias = {-(least + third), least + 2 * third},
                                .activation = Activation::relu});
        graph.layers.push_back({.terms = {term(3, {{0, 0}, {1, 0.5}})}, .bias = {0, 0}});
        maximum = 2 * third;
    }

    Graph graph;
    double maximum = 0;
};

TEST(Tiles, ComputeWhatTheirNeuronsDoAndShareEachInFull) {
    Random random(1);
    const Region region = box_around(random.vector(256, -1, 1), 0.3);
    const Posed posed(overlapping_graph(false, random), region, 0);
    const FlatGraph& graph = posed.work.graph();
    const std::vector<Tile> tiles = find_tiles(graph, posed.work.bounds);
    ASSERT_GE(tiles.size(), 12U);
    const Activity whole = evaluate(graph, random.point(region));
    std::vector<double> shares(graph.size());
    for (const Tile& tile : tiles) {
        EXPECT_EQ(graph.layer_of(tile.originals.back()), 2);
        std::vector<double> input(tile.graph.input_size());
        for (std::size_t i = 0; i < input.size(); ++i) {
            input[i] = whole.values[tile.originals[i]];
        }
        const Activity own = evaluate(tile.graph, input);
        for (int n = 0; n < tile.graph.size(); ++n) {
            EXPECT_NEAR(own.sums[n], whole.sums[tile.originals[n]], 1e-12);
            shares[tile.originals[n]] += tile.shares[n];
        }
    }
    for (const double share : shares) {
        EXPECT_NEAR(share, share > 0 ? 1 : 0, 1e-12);
    }
}

TEST(Tiles, ADenseNetworkHasNone) {
    Random random(1);
    const Posed posed(dense_graph({20, 20, 20, 20, 20, 20, 1}, random), unit_box(20), 0);
    EXPECT_TRUE(find_tiles(posed.work.graph(), posed.work.bounds).empty());
}

TEST(Tiles, NoPartIsBoundedBelowAPeakThatItHolds) {
    int lowered = 0;
    for (int seed = 0; seed < seed_count(20); ++seed) {
        Random random(seed);
        const Region region = box_around(random.vector(256, -1, 1), seed % 4 < 2 ? 0.1 : 0.3);
        const Posed posed(overlapping_graph(seed % 2 == 1, random), region, 0);
        const Workspace& work = posed.work;
        const int goal = work.problem.goals[0].neuron;
        const Activity peak = evaluate(
            work.graph(), climb_from_centre(work.graph(), work.bounds, {&goal, 1}, 200).input);
        const std::vector margin = {sum_of(work.graph(), work.bounds, goal)};
        const NeuronBounds bounds =
            seed % 3 > 0 ? with_partition_cuts(work.packed, work.bounds, margin[0], {})
                         : work.bounds;
        TileBounder tiles(work.graph(), bounds, find_tiles(work.graph(), bounds));
        NeuronBrancher brancher(work.packed, bounds, margin);
        std::vector<Subproblem> path = brancher.roots(0, -infinity, false).nodes;
        for (int depth = 0; depth < 24 && !path[0].candidates.empty(); ++depth) {
            brancher.revisit(path, {.steps = 5}, -infinity);
            const double tiled =
                tiles.lower(brancher.batch(), {&path[0].trail, 1}, {.nodes_per_tile = {{200}}}, {})
                    .bounds[0];
            ASSERT_GE(tiled, peak.sums[goal]) << seed << ' ' << depth;
            const double gap = path[0].bound() - peak.sums[goal];
            lowered += depth == 0 && tiled < path[0].bound() - 0.05 * gap ? 1 : 0;
            path = brancher.children(path, -infinity, false).nodes;
            path = {path[peak.sums[path[0].ranges.back().neuron] >= 0 ? 0 : 1]};
        }
    }
    EXPECT_GE(lowered, seed_count(20) / 2);
}

TEST(Tiles, RefiningNarrowsEachLayerAndKeepsItsPeaks) {
    for (int seed = 0; seed < seed_count(10); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        const Region region = box_around(random.vector(256, -1, 1), 0.4);
        Posed posed(overlapping_graph(seed % 2 == 1, random), region, 0);
        Workspace& work = posed.work;
        const auto width_of = [&](int layer) {
            double total = 0;
            for (const Interval& sum : work.graph().layers[layer].part_of(work.bounds.sums)) {
                total += sum.width();
            }
            return total;
        };
        const std::array before{width_of(2), width_of(3)};
        with_threads(1 + seed % 2, [&] { refine_with_tiles(work, tile_turns[2], {}); });
        EXPECT_LT(width_of(2), 0.999 * before[0]);
        EXPECT_LT(width_of(3), 0.99 * before[1]);
        // Each neuron's own extreme is where a range that is too narrow would show.
        for (int n = work.graph().layers[2].begin; n < work.graph().layers[3].end; ++n) {
            const Peak peak = climb_from_centre(work.graph(), work.bounds, {&n, 1}, 50);
            const std::vector<double> sums = evaluate(work.graph(), peak.input).sums;
            for (int other = work.graph().input_size(); other < work.graph().size(); ++other) {
                ASSERT_LE(sums[other], work.bounds.sums[other].upper);
                ASSERT_GE(sums[other], work.bounds.sums[other].lower);
            }
        }
    }
}

TEST(Tiles, EachMethodProvesAMosaicJustAboveTheOraclesMaximum) {
    for (int seed = 0; seed < seed_count(12); ++seed) {
        Random random(seed);
        Mosaic mosaic(64, seed % 2 == 1, random);
        const Query query{
            .input = std::vector(64 * inputs_a_copy, 0.5), .label = 0, .epsilon = 0.5};
        const Options options{
            .method = seed % 4 < 2 ? Method::search : Method::milp, .attack = false, .timeout = 60};
        mosaic.graph.layers.back().bias[0] = 1.15 * mosaic.maximum;
        const Result above = audited::verify(network_of(mosaic.graph), query, options);
        EXPECT_EQ(above.status, Status::verified) << seed << ' ' << above.reason;
        EXPECT_GE(above.upper, -0.15 * mosaic.maximum * (1 + 1e-6)) << seed;
    }
}

TEST(Tiles, TheirLemmasPassTheAudit) {
    for (int seed = 0; seed < seed_count(6); ++seed) {
        Random random(seed);
        const Network network = network_of(overlapping_graph(seed % 2 == 1, random));
        Query query{.input = random.vector(256, -1, 1), .epsilon = seed % 3 > 0 ? 0.25 : 0.12};
        query.label = predicted_class(network.evaluate(query.input));
        const Options options{.method = seed % 3 > 0 ? Method::search : Method::milp, .gap = 0.2};
        const Result result = audited::find_adversary(network, query, options);
        EXPECT_EQ(result.status, Status::optimal) << seed;
    }
}

TEST(Tiles, NoBoundOnAMosaicIsBelowTheOraclesMaximum) {
    int tight = 0;
    for (int seed = 0; seed < seed_count(20); ++seed) {
        Random random(seed);
        const Mosaic mosaic(12, seed % 2 == 1, random);
        Posed posed(mosaic.graph, unit_box(12 * inputs_a_copy), 1);
        refine_with_tiles(posed.work, tile_turns[1], {});
        GoalBounder bounder(posed.work, 0);
        const int rising = posed.work.graph().layers[3].begin;
        const Subproblem at_the_top = Subproblem().half({rising}, true).half({rising + 1}, false);
        const double slack = 1e-6 * mosaic.maximum;
        EXPECT_GE(bounder.root_bound().bound, mosaic.maximum - slack) << seed;
        const double bound = bounder.bound(at_the_top).bound;
        EXPECT_GE(bound, mosaic.maximum - slack) << seed;
        tight += bound < 1.05 * mosaic.maximum ? 1 : 0;
    }
    EXPECT_GE(tight, seed_count(20) / 2);
}

TEST(Tiles, LowerTheBoundInABallAndAboveCurvesAndPassTheAudit) {
    int audited_with_tiles = 0;
    for (int seed = 0; seed < seed_count(12); ++seed) {
        Random random(seed);
        Graph graph = overlapping_graph(seed >= 3 && seed % 3 > 0, random);
        const auto [norm, radius] = std::array{std::pair(Norm::linf, 0.2), std::pair(Norm::l2, 1.0),
                                               std::pair(Norm::l1, 4.0)}[seed % 3];
        if (norm == Norm::linf) {
            graph.layers[1].activation = Activation::curve;
            graph.layers[1].curve = {Function::tanh};
        }
        const Query query{.input = random.vector(256, -1, 1), .epsilon = radius, .norm = norm};
        Posed posed(graph, region_of_query(query), 0);
        Workspace& work = posed.work;
        // As in a network that is too large for them.
        work.bounds.spheres.clear();
        const std::vector margin = work.margins(std::array{0});
        Pgd pgd(work.packed, work.bounds, margin);
        pgd.scatter(1, 0);
        const float peak =
            pgd.climb(std::vector(lane_count, margin[0]), {200, 0.6F}, infinity, {}).value;
        NeuronBrancher brancher(work.packed, work.bounds, margin);
        const double linear = brancher.roots(0, -infinity, false).nodes[0].bound();
        TileBounder::Effort effort;
        effort.nodes_per_tile.fill(64);
        const std::vector<Tile> tiles = find_tiles(work.graph(), work.bounds);
        ASSERT_FALSE(tiles.empty()) << seed;
        const double tiled = TileBounder(work.graph(), work.bounds, tiles)
                                 .lower(brancher.batch(), std::vector<proof::Trail>(1), effort, {})
                                 .bounds[0];
        EXPECT_LT(tiled, linear) << seed;
        EXPECT_GE(tiled, peak - 1e-4) << seed;

        // The level falls until splitting alone is not enough.
        for (int tenths = 9; tenths > 0; --tenths) {
            const double level = std::lerp(double{peak}, tiled, tenths / 10.0);
            const UnsafeSet unsafe{
                .cases = {{region_of_query(query), {{{.outputs = {{0, 1}}, .constant = -level}}}}}};
            const Result result = audited::answer(
                {.graph = graph}, unsafe, Aim::sign,
                {.method = Method::search, .attack = false, .timeout = 60, .threads = 1});
            ASSERT_EQ(result.status, Status::verified) << seed;
            const auto has_run = [&](Step step) {
                return std::ranges::count(result.steps, step, &StepReport::step) > 0;
            };
            audited_with_tiles += has_run(Step::tiles) ? 1 : 0;
            // Under l2, spheres and a search for each end take the place of tiles.
            if (has_run(Step::tiles) || has_run(Step::refining)) {
                break;
            }
        }
    }
    EXPECT_GE(audited_with_tiles, seed_count(12) / 3);
}

}  // namespace
}  // namespace partita::testing
