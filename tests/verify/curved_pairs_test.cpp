// Comparisons, trends and ties on networks with curves and products, against their formulas.

#include <gmock/gmock.h>

#include "partita/partita.hpp"
#include "tests/support/curved_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/questions/tangent_graph.hpp"

namespace partita::testing {
namespace {

bool has_steps(const Graph& graph) {
    return std::ranges::any_of(graph.layers, &Curve::has_steps, &Layer::curve);
}

TEST(CurvedPairs, TurnNearTheLargestSampledDifferenceWithAProof) {
    int tried = 0;
    for (int seed = 0; seed < seed_count(90); ++seed) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const Graph first = random_curved_graph(seed, 2, seed % 3 == 0);
        Graph second = first;
        for (Layer& layer : second.layers) {
            for (Term& own :
                 std::span(layer.terms)
                     .first(layer.activation == Activation::product ? 0 : layer.terms.size())) {
                change_weights(own, [&](double weight) {
                    return weight * (1 + 1e-3 * random.uniform(-1, 1));
                });
            }
        }
        double apart = 0;
        for (int k = 0; k < 41 * 41; ++k) {
            const std::vector point{k % 41 / 40.0 - 0.5, std::floor(k / 41.0) / 40 - 0.5};
            apart = std::max<double>(
                apart, std::abs(reference_output(first, point) - reference_output(second, point)));
        }
        if (has_steps(first) || apart < 1e-5) {
            continue;
        }
        ++tried;
        const Network one = network_of(first);
        const InputRegion region =
            region_around(one, {.input = {0, 0}, .epsilon = 0.5, .norm = Norm::linf});
        const Options options{.attack = false, .timeout = 60, .threads = 1};
        EXPECT_NE(
            verify(one, equivalence(one, network_of(second), region, 0.99 * apart), options).status,
            Status::verified);
        const Result above =
            audited::verify(one, equivalence(one, network_of(second), region, 2 * apart), options);
        EXPECT_EQ(above.status, Status::verified);
        // Without links, the boxes would have to be narrower than the root of the difference.
        EXPECT_LT(above.nodes, 2000);
    }
    EXPECT_GT(tried, seed_count(90) / 2);
}

TEST(Slopes, AreThoseOfTheNetworksDifferencesAlsoThroughProductsAndWaves) {
    int with_products = 0;
    for (int seed = 0; seed < 120; ++seed) {
        const Graph graph = random_curved_graph(seed, 2, false);
        const std::optional<TangentGraph> tangent = tangent_graph(graph, std::array{0}, false);
        const auto is_wave = [](const Curve& curve) {
            return curve.function == Function::sin || curve.function == Function::cos;
        };
        ASSERT_TRUE(tangent || std::ranges::none_of(graph.layers, is_wave, &Layer::curve)) << seed;
        Random random(seed);
        for (int k = 0; k < 10 && tangent; ++k) {
            const std::vector<double> point = random.vector(2, -1, 1);
            constexpr double step = 0x1p-26;
            const auto slope = static_cast<double>(
                (reference_output(graph, std::array{point[0] + step, point[1]}) -
                 reference_output(graph, std::array{point[0] - step, point[1]})) /
                (2 * step));
            EXPECT_NEAR(evaluate(tangent->graph, point)[0], slope, 1e-6 * (1 + std::abs(slope)))
                << seed;
            EXPECT_TRUE(std::abs(slope) < 1e-6 ||
                        (slope > 0 ? tangent->signs[0].positive : tangent->signs[0].negative))
                << seed;
        }
        with_products +=
            tangent && std::ranges::count(graph.layers, Activation::product, &Layer::activation) > 0
                ? 1
                : 0;
    }
    EXPECT_GT(with_products, 10);
}

TEST(CurvedTies, ThatNoPolygonCanTellEndUnknownInFewNodes) {
    for (const Function function : {Function::tanh, Function::sin}) {
        Graph graph = graph_with_input(1);
        graph.layers.push_back({.terms = {term(0, {{function == Function::tanh ? 40.0 : 2.0}})},
                                .bias = {0},
                                .activation = Activation::curve,
                                .curve = {function}});
        graph.layers.push_back({.terms = {term(1, {{1}})}, .bias = {0}});
        const auto reaches = [&](double level) {
            const UnsafeSet unsafe{
                .cases = {{unit_box(1), {{{.outputs = {{0, 1}}, .constant = -level}}}}}};
            return verify(network_of(graph), Property(unsafe), {.timeout = 60, .threads = 1});
        };
        const Result tie = reaches(1);
        EXPECT_EQ(tie.status, Status::unknown);
        EXPECT_THAT(tie.reason, ::testing::HasSubstr("the largest margin is zero"));
        EXPECT_LT(tie.nodes, 1000);
        EXPECT_EQ(reaches(1 + 1e-9).status, Status::verified);
        EXPECT_EQ(reaches(1 - 1e-4).status, Status::violated);
    }
}

}  // namespace
}  // namespace partita::testing
