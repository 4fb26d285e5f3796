#include "rewrite/mirrors.hpp"

#include <gtest/gtest.h>

#include "bounds/bounds.hpp"
#include "graph/ensemble.hpp"
#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/cases.hpp"

namespace partita::testing {
namespace {

int relu_count(const Graph& graph) {
    int count = 0;
    for (const Layer& layer : graph.layers) {
        count += layer.activation == Activation::relu ? layer.size() : 0;
    }
    return count;
}

/// The greatest of 2^levels inputs, with max(a, b) = (a + b + |a - b|) / 2 spelt in four ReLUs.
Graph knock_out_graph(int levels) {
    Graph graph = graph_with_input(1 << levels);
    for (int players = 1 << levels; players > 1; players /= 2) {
        Matrix sums(2 * players, std::vector(players, 0.0));
        Matrix winners(players / 2, std::vector(2 * players, 0.0));
        for (int i = 0; i < 2 * players; ++i) {
            sums[i][i / 4 * 2] = std::array{1, -1, 1, -1}[i % 4];
            sums[i][i / 4 * 2 + 1] = std::array{1, -1, -1, 1}[i % 4];
            winners[i / 4][i] = i % 4 == 1 ? -0.5 : 0.5;
        }
        const int last = static_cast<int>(graph.layers.size()) - 1;
        graph.layers.push_back({.terms = {term(last, sums)},
                                .bias = std::vector(2 * players, 0.0),
                                .activation = Activation::relu});
        graph.layers.push_back(
            {.terms = {term(last + 1, winners)}, .bias = std::vector(players / 2, 0.0)});
    }
    return graph;
}

/// Two layers of six ReLUs that are copies and mirrors of three, and an output that reads both.
/// The weights differ by up to 10^(2 spread).
Graph mirrored_graph(Random& random, double spread) {
    const auto weights = [&](int rows, int columns) {
        Matrix matrix = random.matrix(rows, columns);
        for (std::vector<double>& row : matrix) {
            for (double& weight : row) {
                weight *= std::pow(10, random.uniform(-spread, spread));
            }
        }
        return matrix;
    };
    Graph graph = graph_with_input(2);
    for (int source = 0; source < 2; ++source) {
        Matrix rows = weights(3, graph.layers.back().size());
        std::vector<double> bias = random.vector(3, -0.5, 0.5);
        for (int k = 0; k < 3; ++k) {
            const int original = random.below(3);
            const double sign = k == 0 || random.below(2) == 0 ? -1 : 1;
            std::vector<double> row = rows[original];
            std::ranges::for_each(row, [&](double& weight) { weight *= sign; });
            rows.push_back(row);
            bias.push_back(sign * bias[original]);
        }
        graph.layers.push_back(
            {.terms = {term(source, rows)}, .bias = bias, .activation = Activation::relu});
    }
    graph.layers.push_back(
        {.terms = {term(1, weights(1, 6)), term(2, weights(1, 6))}, .bias = {0}});
    return graph;
}

/// relu(x) and relu(-x), weighed.
Graph two_way_graph(double forth, double back) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{1}, {-1}})}, .bias = {0, 0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {{forth, back}})}, .bias = {0}});
    return graph;
}

TEST(Mirrors, AMaximumOfFourRelusKeepsOne) {
    const Graph folded = fold_mirrors(knock_out_graph(3)).value().graph;
    EXPECT_EQ(relu_count(folded), 7);
    Random random(0);
    for (int sample = 0; sample < 100; ++sample) {
        const std::vector<double> input = random.vector(8, -1, 1);
        EXPECT_EQ(evaluate(folded, input), std::vector{std::ranges::max(input)});
    }
}

TEST(Mirrors, AnIdentityKeepsNoRelu) {
    const Graph folded = fold_mirrors(two_way_graph(3, -3)).value().graph;
    EXPECT_EQ(relu_count(folded), 0);
    EXPECT_EQ(evaluate(folded, std::array{-2.0}), std::vector{-6.0});
}

TEST(Mirrors, SumsThatOnlyLookAlikeAreLeftAlone) {
    Graph shifted = two_way_graph(1, 1);
    shifted.layers[1].bias = {0.5, 0.5};
    EXPECT_FALSE(fold_mirrors(shifted));
    Graph rounded = two_way_graph(1, 1);
    rounded.layers[1].folding_error = {{}, {.weights = 1e-17}};
    EXPECT_FALSE(fold_mirrors(rounded));
}

TEST(Mirrors, WeightsWhoseSumOverflowsAreLeftAlone) {
    EXPECT_FALSE(fold_mirrors(two_way_graph(1e308, 1e308)));
}

TEST(Mirrors, AWeightThatASumSwallowsIsInTheFoldingError) {
    const Graph folded = fold_mirrors(two_way_graph(1, 0x1p60)).value().graph;
    EXPECT_EQ(evaluate(folded, std::array{1.0}), std::vector{0.0});
    EXPECT_GE(folded.layers.back().folding_error.at(0).weights, 1);
}

TEST(Mirrors, AnErrorOnACancelledWeightStillCoversItsNeuron) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back({.terms = {term(0, {{1}, {-1}, {1000}})},
                            .bias = {0, 0, 0},
                            .activation = Activation::relu});
    graph.layers.push_back(
        {.terms = {term(1, {{1, 1, 0}})}, .bias = {0}, .folding_error = {{.weights = 0.5}}});
    const Graph folded = fold_mirrors(graph).value().graph;
    const NeuronBounds bounds = interval_bounds(flatten(folded), {{1}, {1}});
    EXPECT_GE(bounds.sums.back().upper, 1 + 0.5 * 1000);
}

TEST(Mirrors, TheFoldedNetworkComputesTheSame) {
    for (int seed = 0; seed < seed_count(100); ++seed) {
        Random random(seed);
        const Graph graph = mirrored_graph(random, 0);
        const Graph folded = fold_mirrors(graph).value().graph;
        EXPECT_LE(relu_count(folded), 6) << seed;
        for (int sample = 0; sample < 20; ++sample) {
            const std::vector<double> input = random.vector(2, -2, 2);
            ASSERT_NEAR(evaluate(folded, input)[0], evaluate(graph, input)[0], 1e-12) << seed;
        }
    }
}

TEST(Mirrors, TheBracketHoldsTheOraclesOptimum) {
    for (int seed = 0; seed < seed_count(60); ++seed) {
        Random random(seed);
        const Model model{.graph = mirrored_graph(random, 0)};
        const UnsafeSet unsafe{.cases = {{{{-1, -1}, {1, 1}}, {{{.outputs = {{0, 1}}}}}}}};
        const Method method = seed % 2 == 0 ? Method::search : Method::milp;
        const Result result =
            audited::answer(model, unsafe, Aim::maximum, {.method = method, .attack = false});
        const double truth = oracle_margin(model.graph, unsafe.cases[0]);
        EXPECT_EQ(result.status, Status::optimal) << seed << ' ' << result.reason;
        EXPECT_LE(result.lower, truth + 1e-6) << seed;
        EXPECT_GE(result.upper, truth - 1e-6) << seed;
    }
}

TEST(Mirrors, TheSearchOverInputsFindsThePeakUnderManyPlanes) {
    constexpr int levels = 6;
    for (int seed = 0; seed < seed_count(6); ++seed) {
        Random random(seed);
        const Graph planes = dense_graph({2, 1 << levels}, random);
        const Region box{{-1, -1}, {1, 1}};
        Conjunction under_all;
        for (int k = 0; k < 1 << levels; ++k) {
            under_all.push_back({.outputs = {{k, -1}}});
        }
        const double truth = oracle_margin(planes, {box, {under_all}});

        Model model{.graph = knock_out_graph(levels)};
        std::vector<Layer>& layers = model.graph.layers;
        for (Layer& layer : layers) {
            std::ranges::for_each(layer.terms, [](Term& term) { ++term.source; });
        }
        layers.front() = planes.layers.back();
        layers.insert(layers.begin(), planes.layers.front());
        const UnsafeSet unsafe{.cases = {{box, {{{.outputs = {{0, -1}}}}}}}};
        const Result result = audited::answer(model, unsafe, Aim::maximum,
                                              {.method = Method::search, .attack = false});
        EXPECT_EQ(result.status, Status::optimal) << seed << ' ' << result.reason;
        EXPECT_LE(result.lower, truth + 1e-6) << seed;
        EXPECT_GE(result.upper, truth - 1e-6) << seed;
        EXPECT_GT(result.nodes, 1) << seed;
    }
}

TEST(Mirrors, ALevelThatAPointPassesIsNeverVerifiedWhateverTheWeightsSizes) {
    for (int seed = 0; seed < seed_count(200); ++seed) {
        Random random(seed);
        const Model model{.graph = mirrored_graph(random, 9)};
        const std::vector<double> point = random.vector(2, -1, 1);
        const double value = evaluate(model.graph, point)[0];
        const Constraint passed{.outputs = {{0, 1}}, .constant = 1e-6 * std::abs(value) - value};
        const UnsafeSet unsafe{.cases = {{{point, point}, {{passed}}}}};
        EXPECT_NE(audited::answer(model, unsafe, Aim::sign, {.attack = false}).status,
                  Status::verified)
            << seed;
    }
}

TEST(Mirrors, FoldBehindAKernelOrACurveWithAProof) {
    for (int seed = 0; seed < seed_count(20); ++seed) {
        Random random(seed);
        const Convolution shape{.outputs = 2, .side = 2, .window = 2, .pad = 0};
        Graph graph = graph_with_input(4);
        graph.layers.push_back({.terms = {{0, kernel_of(shape, random_weights(shape, random))}},
                                .bias = {0.1, -0.1},
                                .activation = seed % 2 == 0 ? Activation::relu : Activation::curve,
                                .curve = {seed % 2 == 0 ? Function::identity : Function::tanh}});
        const Graph head = mirrored_graph(random, 0);
        for (Layer layer : std::span(head.layers).subspan(1)) {
            std::ranges::for_each(layer.terms, [](Term& own) { ++own.source; });
            graph.layers.push_back(std::move(layer));
        }
        const Graph folded = fold_mirrors(graph).value().graph;
        EXPECT_LE(relu_count(folded), relu_count(graph) - 6);
        const Region box{std::vector(4, -1.0), std::vector(4, 1.0)};
        const Result result =
            audited::answer({.graph = graph}, {.cases = {{box, {{{.outputs = {{0, 1}}}}}}}},
                            Aim::maximum, {.attack = false, .gap = 0.01});
        ASSERT_EQ(result.status, Status::optimal) << seed << ' ' << result.reason;
        for (int sample = 0; sample < 200; ++sample) {
            const std::vector<double> point = random.point(box);
            EXPECT_NEAR(evaluate(folded, point)[0], evaluate(graph, point)[0], 1e-12);
            EXPECT_LE(evaluate(graph, point)[0], result.upper.value()) << seed;
        }
    }
}

TEST(Mirrors, ThatCancelDoNotHideAValueThatIsUndefined) {
    for (const Curve& curve :
         {Curve{Function::log}, {Function::power, 0.5}, {Function::power, -1}}) {
        Graph graph = graph_with_input(1);
        graph.layers.push_back({.terms = {term(0, {{1}})},
                                .bias = {0},
                                .activation = Activation::curve,
                                .curve = curve});
        graph.layers.push_back({.terms = {term(1, {{1}, {-1}, {1}, {-1}})},
                                .bias = {0, 0, 0, 0},
                                .activation = Activation::relu});
        graph.layers.push_back({.terms = {term(2, {{1, -1, -1, 1}})}, .bias = {-1}});
        const UnsafeSet unsafe{.cases = {{{{-0.5}, {1.5}}, {{{.outputs = {{0, 1}}}}}}}};
        EXPECT_EQ(verify(network_of(graph), Property(unsafe), {.timeout = 60}).status,
                  Status::unknown)
            << curve.name();
    }
}

TEST(Mirrors, FoldInTwoNetworksWhichStayTwins) {
    Random random(0);
    const Graph first = mirrored_graph(random, 0);
    Graph second = first;
    change_weights(second.layers[1].terms[0], [](double weight) { return weight * 1.001; });
    const Network one = network_of(first);
    const InputRegion region = region_around(one, {.input = {0, 0}, .epsilon = 1});
    const Property pair = equivalence(one, network_of(second), region, 0.02);
    const Graph folded = fold_mirrors(pair.unsafe().ensemble->joined.model().graph).value().graph;
    EXPECT_EQ(relu_count(folded), 12);
    EXPECT_EQ(std::ranges::count_if(folded.layers, &Layer::twin), 2);
    EXPECT_EQ(audited::verify(one, pair, {.attack = false}).status, Status::verified);
}

}  // namespace
}  // namespace partita::testing
