// Networks with curves and products, against sampling in extended precision.
#include <gmock/gmock.h>

#include "bounds/zonotope/forward_bounds.hpp"
#include "partita/partita.hpp"
#include "tests/support/curved_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

using ::testing::HasSubstr;

Region signed_box(int size) { return {std::vector(size, -1.0), std::vector(size, 1.0)}; }

Property reaching(double level, Region region) {
    return Property(
        UnsafeSet{.cases = {{std::move(region), {{{.outputs = {{0, 1}}, .constant = -level}}}}}});
}

/// The highest output that random points, and then small steps from the best, come to.
double sampled_peak(const Graph& graph, int seed) {
    Random random(seed);
    const Region box = signed_box(graph.input_size());
    std::vector<double> best;
    long double peak = -HUGE_VALL;
    for (int trial = 0; trial < 3000; ++trial) {
        std::vector<double> point = trial < 1000 ? random.point(box) : best;
        if (trial >= 1000) {
            double& moved = point[random.below(box.size())];
            moved =
                std::clamp(moved + std::ldexp(random.uniform(-2, 2), -random.below(12)), -1.0, 1.0);
        }
        if (const long double output = reference_output(graph, point); output > peak) {
            peak = output;
            best = point;
        }
    }
    return static_cast<double>(peak);
}

/// With few inputs the search halves them, and with many it splits neurons.
struct Way {
    int inputs;
    Method method;
    bool is_wild;
};

class CurvedNetworks : public ::testing::TestWithParam<Way> {
protected:
    [[nodiscard]] static Options options() {
        return {.method = GetParam().method, .attack = false, .timeout = 10, .threads = 1};
    }
};

TEST_P(CurvedNetworks, AreNeverVerifiedJustBelowASampledOutput) {
    const int count = seed_count(58);
    int found = 0;
    for (int seed = 0; seed < count; ++seed) {
        const Graph graph = random_curved_graph(seed, GetParam().inputs, GetParam().is_wild);
        const double peak = sampled_peak(graph, seed);
        const double level = peak - 1e-3 * (1 + std::abs(peak));
        const Result result = partita::verify(
            network_of(graph), reaching(level, signed_box(graph.input_size())), options());
        EXPECT_NE(result.status, Status::verified) << seed;
        EXPECT_GE(audited::upper_of(result), peak - level) << seed;
        if (result.status == Status::violated) {
            ++found;
            EXPECT_GE(reference_output(
                          graph, std::vector<double>(result.witness.begin(), result.witness.end())),
                      level)
                << seed;
        } else {
            std::cout << "seed " << seed << ": " << result.reason << '\n';
        }
    }
    EXPECT_GE(found, 0.9 * count - 1);
}

TEST_P(CurvedNetworks, AreDecidedAboveItWithAProofThatTheCheckerAccepts) {
    const int count = seed_count(58);
    int verified = 0;
    int proven = 0;
    int open = 0;
    for (int seed = 0; seed < count; ++seed) {
        const Graph graph = random_curved_graph(seed, GetParam().inputs, GetParam().is_wild);
        const double peak = sampled_peak(graph, seed);
        const double level = peak + 0.02 * (1 + std::abs(peak));
        const Network network = network_of(graph);
        const Property property = reaching(level, signed_box(graph.input_size()));
        Options with_proof = options();
        with_proof.proof_file = audited::proof_file();
        const Result result = partita::verify(network, property, with_proof);
        if (result.status == Status::violated) {
            EXPECT_GE(reference_output(
                          graph, std::vector<double>(result.witness.begin(), result.witness.end())),
                      level)
                << seed;
            continue;
        }
        if (result.status != Status::verified) {
            ++open;
            continue;
        }
        EXPECT_GE(result.upper.value(), peak - level) << seed;
        ++verified;
        if (result.proof.empty()) {
            EXPECT_THAT(result.proof_notice, HasSubstr("MILP that encloses")) << seed;
        } else {
            ++proven;
            EXPECT_EQ(audit_proof(network, property, result.proof, options()).reason, "") << seed;
        }
    }
    EXPECT_LE(open, 1 + count / 20);
    EXPECT_GE(verified, 0.6 * count - 1);
    EXPECT_GE(proven, GetParam().method == Method::milp ? 0 : 0.8 * verified - 1);
}

INSTANTIATE_TEST_SUITE_P(
    Ways, CurvedNetworks,
    ::testing::Values(Way{2, Method::automatic, false}, Way{3, Method::search, true},
                      Way{13, Method::automatic, false}, Way{13, Method::search, true},
                      Way{2, Method::milp, false}, Way{13, Method::milp, true}),
    [](const auto& test) { return std::to_string(test.index); });

TEST(CurvedOptima, AgreeWithSamplingAndAreProven) {
    for (int seed = 0; seed < seed_count(25); ++seed) {
        const Graph graph = random_curved_graph(seed, 2, false);
        const Query query{.input = {0, 0}, .label = 0, .epsilon = 1, .target = 1};
        const Result result = audited::find_adversary(network_of(graph), query, {.threads = 1});
        ASSERT_EQ(result.status, Status::optimal) << seed << ": " << result.reason;
        EXPECT_GE(result.upper.value(), sampled_peak(graph, seed)) << seed;
        EXPECT_NEAR(result.lower.value(),
                    reference_output(
                        graph, std::vector<double>(result.witness.begin(), result.witness.end())),
                    1e-9);
    }
}

/// Class 1 is reached where the output comes within `share` of its peak, from its value at zero.
Graph classifier_of(Graph graph, int seed, double share) {
    const auto at_zero =
        static_cast<double>(reference_output(graph, std::vector(graph.input_size(), 0.0)));
    graph.layers.back().bias[0] -= std::lerp(at_zero, sampled_peak(graph, seed), share) + 1e-3;
    return graph;
}

TEST(CurvedBalls, HoldNoPointAboveTheirOptimum) {
    int closed = 0;
    for (int seed = 0; seed < seed_count(25); ++seed) {
        const Graph graph = random_curved_graph(seed, 3, seed % 2 == 1);
        const Query query{
            .input = {0, 0, 0}, .label = 0, .epsilon = 1, .norm = Norm::l1, .target = 1};
        const Method method = seed % 3 == 0 ? Method::milp : Method::automatic;
        const Result result = partita::find_adversary(
            network_of(graph), query,
            {.method = method, .attack = false, .gap = 0.01, .timeout = 4, .threads = 1});
        closed += result.status == Status::optimal ? 1 : 0;
        Random random(seed);
        const Region ball = region_of_query(query);
        for (int trial = 0; trial < 500; ++trial) {
            ASSERT_LE(reference_output(graph, random.point(ball)), result.upper.value()) << seed;
        }
    }
    EXPECT_GT(closed, seed_count(25) / 2);
}

TEST(CurvedBalls, AreSplitAlongTheirInputsWithAProof) {
    for (int seed = 0; seed < seed_count(80); ++seed) {
        SCOPED_TRACE(seed);
        const Graph graph = random_curved_graph(seed / 2, 2, seed % 3 == 0);
        const Query query{.input = {0.1, -0.2},
                          .label = 0,
                          .epsilon = 0.9,
                          .norm = seed % 2 == 0 ? Norm::l2 : Norm::l1,
                          .clip = Clip{-1, 0.6},
                          .target = 1};
        const Options options{.attack = false, .gap = 1e-3, .threads = 1};
        // An optimum at a jump has no proof.
        const Result result = std::ranges::any_of(graph.layers, &Curve::has_steps, &Layer::curve)
                                  ? partita::find_adversary(network_of(graph), query, options)
                                  : audited::find_adversary(network_of(graph), query, options);
        ASSERT_EQ(result.status, Status::optimal) << seed << ": " << result.reason;
        for (int step = 0; step < 1000; ++step) {
            const double x = std::cos(step);
            const double y = std::sin(step);
            const double reach = std::min(1.0, step / 500.0) * query.epsilon /
                                 (query.norm == Norm::l1 ? std::abs(x) + std::abs(y) : 1);
            const std::vector point{std::clamp(0.1 + reach * x, -1.0, 0.6),
                                    std::clamp(-0.2 + reach * y, -1.0, 0.6)};
            ASSERT_LE(reference_output(graph, point), result.upper.value()) << seed;
        }
    }
}

TEST(CurvedTies, AreDecidedAtTheLimitsOfACurveAndNowhereInside) {
    for (const Curve& curve : every_curve()) {
        const Interval limits = curve.limits();
        for (const double sign : {1, -1}) {
            const double end = sign > 0 ? limits.upper : limits.lower;
            if (!std::isfinite(end) || !curve.is_total()) {
                continue;
            }
            Graph graph = graph_with_input(1);
            graph.layers.push_back({.terms = {term(0, {{40}})},
                                    .bias = {0},
                                    .activation = Activation::curve,
                                    .curve = curve});
            graph.layers.push_back({.terms = {term(1, {{1}})}, .bias = {0}});
            for (int step = -400; step <= 400; ++step) {
                EXPECT_LE(sign * reference_value(curve, step / 10.0L), sign * end) << curve.name();
            }
            const auto beyond = [&](double level) {
                return Property(UnsafeSet{.cases = {{signed_box(1),
                                                     {{{.outputs = {{0, sign}},
                                                        .constant = -sign * level,
                                                        .strict = true}}}}}});
            };
            const Options options{.attack = false, .timeout = 10, .threads = 1};
            EXPECT_EQ(audited::verify(network_of(graph), beyond(end), options).status,
                      Status::verified)
                << curve.name();
            EXPECT_NE(partita::verify(network_of(graph), beyond(end - sign / 64), options).status,
                      Status::verified)
                << curve.name();
        }
    }
}

TEST(CurvedDistortions, LeaveNoUnsafePointNearer) {
    int reached = 0;
    for (int seed = 0; seed < 12; ++seed) {
        const Graph graph = classifier_of(random_curved_graph(seed, 2, false), seed, 0.5);
        const Query query{.input = {0, 0}, .label = 0, .clip = Clip{-1, 1}, .target = 1};
        const Result result =
            audited::find_distortion(network_of(graph), query, {.gap = 1e-3, .threads = 1});
        ASSERT_TRUE(result.status == Status::optimal || result.status == Status::unreachable)
            << seed << ": " << result.reason;
        reached += result.status == Status::optimal ? 1 : 0;
        const double safe = result.lower.value_or(1);
        Random random(seed);
        for (int trial = 0; trial < 500; ++trial) {
            ASSERT_LT(reference_output(graph, random.point({{-safe, -safe}, {safe, safe}})), 0)
                << seed;
        }
    }
    EXPECT_GE(reached, 6);
}

TEST(CurvedZonotopes, HoldEverySampledOutput) {
    int narrowed = 0;
    for (int seed = 0; seed < seed_count(290); ++seed) {
        const Graph graph = random_curved_graph(seed, 3, seed % 2 == 1);
        const FlatGraph flat = flatten(graph);
        const double radius = seed % 3 == 0 ? 1 : 0.05;
        const Region box{std::vector(3, -radius), std::vector(3, radius)};
        NeuronBounds bounds = interval_bounds(flat, box);
        const double by_intervals = bounds.sums.back().width();
        narrow_by_zonotope(flat, bounds, Deadline(), 1 << 20, {});
        narrowed += bounds.sums.back().width() < 0.9 * by_intervals ? 1 : 0;
        Random random(seed);
        for (int trial = 0; trial < 100; ++trial) {
            const long double output = reference_output(graph, random.point(box));
            ASSERT_TRUE(bounds.sums.back().lower <= output && output <= bounds.sums.back().upper)
                << seed;
        }
    }
    EXPECT_GT(narrowed, seed_count(290) / 8);
}

TEST(WideCurvedLayers, GetTunedReLUsBehindThemWhoseLemmasPassTheAudit) {
    Random random(3);
    Graph graph = dense_graph({2, 300, 12, 1}, random);
    graph.layers[1].activation = Activation::curve;
    graph.layers[1].curve = {Function::tanh};
    const double peak = sampled_peak(graph, 0);
    const Result result = audited::verify(network_of(graph), reaching(peak + 0.01, signed_box(2)));
    EXPECT_EQ(result.status, Status::verified);
    EXPECT_GT(result.nodes, 1);
}

/// -relu(curve(z)), where large terms cancel in z so that linear bounds leave it in doubt.
Graph with_hidden_argument(const Curve& curve, int inputs, double shift, double slope) {
    Graph graph = graph_with_input(inputs);
    const std::vector ones(inputs, 1.0 / inputs);
    graph.layers.push_back({.terms = {term(0, {ones, ones})},
                            .bias = {0, 0},
                            .activation = Activation::curve,
                            .curve = {Function::tanh}});
    graph.layers.push_back({.name = "inner",
                            .terms = {term(1, {{8 + slope, -8}})},
                            .bias = {shift},
                            .activation = Activation::curve,
                            .curve = curve});
    graph.layers.push_back(
        {.terms = {term(2, {{1}})}, .bias = {0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(3, {{-1}})}, .bias = {0}});
    return graph;
}

TEST(Domains, AreShownToHoldOrNamedButNeverAssumed) {
    for (const Curve& curve :
         {Curve{Function::log}, {Function::power, 0.5}, {Function::power, -1}}) {
        for (const int inputs : {1, 13}) {
            for (const Method method : {Method::automatic, Method::milp}) {
                const Options options{
                    .method = method, .attack = false, .timeout = 60, .threads = 1};
                const Property property = reaching(0.5, signed_box(inputs));
                // The argument is 0.3 + slope * tanh(mean), and tanh(1) is 0.76.
                const auto ask = [&](double slope) {
                    return partita::verify(
                        network_of(with_hidden_argument(curve, inputs, 0.3, slope)), property,
                        options);
                };
                const Result inside = ask(0.2);
                EXPECT_EQ(inside.status, Status::verified) << inputs << ": " << inside.reason;
                const Result outside = ask(0.4);
                EXPECT_EQ(outside.status, Status::unknown);
                EXPECT_THAT(outside.reason,
                            HasSubstr(curve.name() + " of node \"inner\" is not defined"));
            }
        }
    }
}

TEST(Domains, TakeInARootOfZero) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back({.terms = {term(0, {{4}})},
                            .bias = {0},
                            .activation = Activation::curve,
                            .curve = {Function::power, 0.5}});
    EXPECT_EQ(audited::verify(network_of(graph), reaching(2.001, unit_box(1))).status,
              Status::verified);
    EXPECT_EQ(audited::verify(network_of(graph), reaching(1.999, unit_box(1))).status,
              Status::violated);
}

}  // namespace
}  // namespace partita::testing
