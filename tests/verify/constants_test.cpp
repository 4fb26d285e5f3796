// Curved networks in regions that fix most of their inputs.
#include "rewrite/constants.hpp"

#include <gtest/gtest.h>

#include "partita/partita.hpp"
#include "tests/support/curved_networks.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

/// tanh(w . x) times a mask, for two sets of weights, over the masks' sum. The masks are inputs 0
/// and 1, and x is the other two.
Graph masked_mean(Random& random) {
    const auto layer = [](std::vector<Term> terms, int size, Activation activation,
                          Curve curve = {}) {
        return Layer{.terms = std::move(terms),
                     .bias = std::vector(size, 0.0),
                     .activation = activation,
                     .curve = curve};
    };
    const auto on_x = [&] {
        return std::vector{0.0, 0.0, random.uniform(-2, 2), random.uniform(-2, 2)};
    };
    const Matrix both = {{1, 0}, {0, 1}};
    Graph graph = graph_with_input(4);
    graph.layers.push_back(
        layer({term(0, {on_x(), on_x()})}, 2, Activation::curve, {Function::tanh}));
    graph.layers.push_back(layer({term(0, {{1, 0, 0, 0}, {0, 1, 0, 0}})}, 2, Activation::curve));
    graph.layers.push_back(layer({term(1, both), term(2, both)}, 2, Activation::product));
    graph.layers.push_back(layer({term(3, {{1, 1}})}, 1, Activation::curve));
    graph.layers.push_back(layer({term(2, {{1, 1}})}, 1, Activation::curve, {Function::power, -1}));
    graph.layers.push_back(layer({term(4, {{1}}), term(5, {{1}})}, 1, Activation::product));
    graph.layers.push_back(layer({term(6, {{3}})}, 1, Activation::none));
    return graph;
}

TEST(Constants, TakeProductsWithThemAndLeaveTheSameFunction) {
    for (int seed = 0; seed < 20; ++seed) {
        Random random(seed);
        const Graph graph = masked_mean(random);
        const double mask = seed % 2 * 0.3;
        const Region region{{1, mask, -1, -1}, {1, mask, 1, 1}};
        const FlatGraph flat = flatten(graph);
        const int output = flat.size() - 1;
        const FlatGraph folded =
            fold_constants(flat, interval_bounds(flat, region), {&output, 1}).value().graph;
        EXPECT_EQ(std::ranges::count(folded.activation, Activation::product), 0);
        EXPECT_EQ(take_census(folded, interval_bounds(folded, region)).bending, 1 + seed % 2);

        double peak = -HUGE_VAL;
        for (int k = 0; k < 41 * 41; ++k) {
            const std::vector<double> point = {1, mask, k % 41 / 20.0 - 1,
                                               std::floor(k / 41.0) / 20 - 1};
            const auto value = static_cast<double>(reference_output(graph, point));
            ASSERT_NEAR(evaluate(folded, point).values.back(), value, 1e-12);
            peak = std::max(peak, value);
        }
        const auto ask = [&](double level) {
            const UnsafeSet unsafe{
                .cases = {{region, {{{.outputs = {{0, 1}}, .constant = -level}}}}}};
            return audited::verify(network_of(graph), Property(unsafe), {.attack = false}).status;
        };
        EXPECT_EQ(ask(peak - 0.01), Status::violated) << seed;
        EXPECT_EQ(ask(peak + 0.1), Status::verified) << seed;
    }
}

TEST(Constants, AreFoldedOutOfAKernelAroundAPatch) {
    Random random(0);
    const Convolution shape{.outputs = 2, .side = 8};
    Graph graph = graph_with_input(64);
    graph.layers.push_back({.terms = {{0, kernel_of(shape, random_weights(shape, random))}},
                            .bias = std::vector(128, 0.1),
                            .activation = Activation::curve,
                            .curve = {Function::tanh}});
    graph.layers.push_back({.terms = {term(1, random.matrix(1, 128))}, .bias = {0}});
    Region patch{random.vector(64, -1, 1)};
    patch.upper = patch.lower;
    patch.upper[27] += 1;
    const FlatGraph flat = flatten(graph);
    const int output = flat.size() - 1;
    const FlatGraph folded =
        fold_constants(flat, interval_bounds(flat, patch), {&output, 1}).value().graph;
    EXPECT_EQ(std::ranges::count(folded.activation, Activation::curve), 2 * 9);
    const Result result =
        audited::answer({.graph = graph}, {.cases = {{patch, {{{.outputs = {{0, 1}}}}}}}},
                        Aim::maximum, {.attack = false});
    EXPECT_EQ(result.status, Status::optimal);
    for (int sample = 0; sample < 50; ++sample) {
        const std::vector<double> point = random.point(patch);
        EXPECT_NEAR(evaluate(folded, point).values.back(), evaluate(graph, point)[0], 1e-12);
        EXPECT_LE(evaluate(graph, point)[0], result.upper.value());
    }
}

}  // namespace
}  // namespace partita::testing
