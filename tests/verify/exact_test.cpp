// Ties under strict comparisons, float64 witnesses, and the search in fractions.

#include <gtest/gtest.h>

#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/exact/exact_search.hpp"
#include "verify/milp/focus.hpp"
#include "verify/questions/robustness.hpp"

namespace partita::testing {
namespace {

void append(Graph& graph, const Matrix& weights, std::vector<double> bias, bool relu) {
    const int source = static_cast<int>(graph.layers.size()) - 1;
    graph.layers.push_back({.terms = {term(source, weights)},
                            .bias = std::move(bias),
                            .activation = relu ? Activation::relu : Activation::none});
}

/// sign * (output 0 - level) > 0.
Constraint beyond(double level, double sign = 1) {
    return {.outputs = {{0, sign}}, .constant = -sign * level, .strict = true};
}

void expect_status(const Graph& graph, const Conjunction& conjunction, Status status,
                   bool has_proof = true) {
    const Property property({.cases = {{unit_box(graph.input_size()), {conjunction}}}});
    for (const Method method : {Method::automatic, Method::search, Method::milp}) {
        for (const bool attack : {true, false}) {
            const Options options{.method = method, .attack = attack};
            const Result result = has_proof ? audited::verify(network_of(graph), property, options)
                                            : verify(network_of(graph), property, options);
            EXPECT_EQ(result.status, status) << static_cast<int>(method) << result.reason;
            EXPECT_LE(result.lower, result.upper);
        }
    }
}

TEST(Ties, AReluThatOnlyBranchingShowsDeadIsNeverAboveZero) {
    for (int seed = 0; seed < seed_count(4); ++seed) {
        SCOPED_TRACE(seed);
        Random random(seed);
        Graph graph = dense_graph({3, 6, 6, 1}, random);
        const double peak = oracle_margin(graph, {unit_box(3), {{{.outputs = {{0, 1}}}}}});
        graph.layers.back().activation = Activation::relu;
        graph.layers.back().bias[0] -= peak + 1e-3;
        expect_status(graph, {beyond(0)}, Status::verified);
        expect_status(graph, {{.outputs = {{0, 1}}}}, Status::violated);
        graph.layers.back().bias[0] += 2e-3;
        expect_status(graph, {beyond(0)}, Status::violated);
    }
}

TEST(Ties, AClippedOutputOfALargeNetworkNeverPassesItsEnds) {
    Random random(0);
    const Graph body = dense_graph({100, 60, 60, 1}, random);
    const double middle = evaluate(body, std::vector(100, 0.5))[0];
    // Two ways to clip the output to [0, 0.125], which it crosses both ends of.
    Graph nested = body;
    append(nested, {{1}}, {-middle}, true);
    append(nested, {{-1}}, {0.125}, true);
    append(nested, {{-1}}, {0.125}, false);
    Graph difference = body;
    append(difference, {{1}}, {-middle}, false);
    append(difference, {{1}, {1}}, {0, -0.125}, true);
    append(difference, {{1, -1}}, {0}, false);
    for (const Graph& graph : {nested, difference}) {
        expect_status(graph, {beyond(0.125)}, Status::verified);
        expect_status(graph, {beyond(0, -1)}, Status::verified);
        EXPECT_EQ(audited::verify(network_of(graph),
                                  Property({.cases = {{unit_box(100), {{beyond(0.124)}}}}}))
                      .status,
                  Status::violated);
    }
}

TEST(Ties, APeakThatOnlyTouchesTheLevelIsDecidedEitherWay) {
    // 1 - |x0 - 0.25| - |x1 - 0.75|.
    Graph graph = graph_with_input(2);
    append(graph, {{1, 0}, {-1, 0}, {0, 1}, {0, -1}}, {-0.25, 0.25, -0.75, 0.75}, true);
    append(graph, {{-1, -1, -1, -1}}, {1}, false);
    expect_status(graph, {beyond(1)}, Status::verified);
    expect_status(graph, {{.outputs = {{0, 1}}, .constant = -1}}, Status::violated);
    expect_status(graph, {{.outputs = {{0, 1}}, .constant = -1}, beyond(0.5)}, Status::violated);
    expect_status(graph, {{.outputs = {{0, 1}}, .constant = -1}, beyond(1, -1)}, Status::verified);
}

TEST(Ties, AVerifiedTieReportsZeroAsItsUpperEnd) {
    Graph graph = graph_with_input(1);
    append(graph, {{1}}, {-2}, true);
    EXPECT_EQ(
        audited::verify(network_of(graph), Property({.cases = {{unit_box(1), {{beyond(0)}}}}}))
            .upper,
        0);
}

TEST(Ties, AreNotDecidedWhereTheImporterRounded) {
    Graph graph = graph_with_input(1);
    append(graph, {{1}}, {-1}, true);
    graph.layers.back().folding_error = {{.bias = 1e-17}};
    EXPECT_EQ(
        audited::verify(network_of(graph), Property({.cases = {{unit_box(1), {{beyond(0)}}}}}))
            .status,
        Status::unknown);
}

TEST(Ties, AreDecidedBehindARoundedFactor) {
    // relu(x0 - x1 - 1.5) / 3, and relu(x0 - x1) / 3.
    for (const double bias : {-1.5, 0.0}) {
        Graph graph = graph_with_input(2);
        append(graph, {{1, -1}}, {bias}, true);
        append(graph, {{1.0 / 3}}, {0}, false);
        graph.layers.back().folding_error = {{.weights = 0x1p-55, .is_on_entries = true}};
        expect_status(graph, {beyond(0)}, bias < 0 ? Status::verified : Status::violated, false);
        expect_status(graph, {beyond(0, -1)}, Status::verified, false);
        // The checker bounds the factor's error by the whole range, and so cannot confirm this one.
        const Result result =
            verify(network_of(graph), Property({.cases = {{unit_box(2), {{beyond(0, -1)}}}}}),
                   {.proof_file = audited::proof_file()});
        EXPECT_EQ(result.status, Status::verified);
        EXPECT_EQ(result.proof.empty(), bias == 0) << result.proof_notice;
    }
}

TEST(Rounding, ARadiusThatDoublesLoseProvesNothing) {
    // 1 + 1e-16 rounds to 1, yet the margin there is 1e14.
    Graph graph = graph_with_input(1);
    append(graph, {{1}}, {-1}, true);
    append(graph, {{1e30}}, {-1}, false);
    for (const Norm norm : {Norm::linf, Norm::l1}) {
        const Query query{.input = {1}, .label = 0, .epsilon = 1e-16, .norm = norm};
        EXPECT_EQ(audited::verify(network_of(graph), query).status, Status::unknown);
        EXPECT_GE(audited::upper_of(audited::find_adversary(network_of(graph), query)), 1e14);
    }
}

TEST(Rounding, TermsThatCancelInTheReplayDoNotRaiseTheLowerEnd) {
    // (-1e16 + 1.1 + 1e16) relu(x), which doubles add up to 2 or 4 at x = 2.
    Graph graph = graph_with_input(1);
    append(graph, {{1}, {1}, {1}}, {0, 0, 0}, true);
    append(graph, {{-1e16, 1.1, 1e16}}, {0}, false);
    const Result result = audited::find_adversary(
        network_of(graph), {.input = {1}, .label = 0, .epsilon = 1, .target = 1});
    EXPECT_LE(result.lower, 2.2);
    EXPECT_GE(result.upper, 2.2);
}

TEST(Rounding, AnUnusedInputMayRangeOverAllDoubles) {
    Graph graph = graph_with_input(2);
    append(graph, {{1, 0}}, {0}, false);
    const Region region{{0, -1e308}, {1, 1e308}};
    EXPECT_EQ(
        audited::verify(network_of(graph), Property({.cases = {{region, {{beyond(1)}}}}})).status,
        Status::verified);
}

TEST(Float64, AWitnessMayLieBetweenAStrictBoundAndTheNextFloat) {
    Graph graph = graph_with_input(1);
    append(graph, {{1}}, {0}, false);
    const Conjunction narrow = {{.inputs = {{0, 1}}, .constant = -0.5, .strict = true},
                                {.outputs = {{0, -1}}, .constant = 0.50000001}};
    const Result result = audited::verify(Network(Model{.graph = graph, .unit_roundoff = 0x1p-53}),
                                          Property({.cases = {{{{0.5}, {1}}, {narrow}}}}));
    ASSERT_EQ(result.status, Status::violated);
    EXPECT_GT(result.witness.at(0), 0.5);
}

TEST(Float64, AWitnessIsInDoublesOnlyWhereNoFloatServes) {
    // 1e-8 - |x - c|, where the float32s nearest to c are 3e-8 away.
    constexpr double c = 0.5 + 0x1p-25;
    Graph graph = graph_with_input(1);
    append(graph, {{1}, {-1}}, {-c, c}, true);
    append(graph, {{-1, -1}}, {1e-8}, false);
    const Query query{.input = {0.25}, .label = 0, .epsilon = 0.5, .clip = Clip{0, 1}};
    const Network doubles(Model{.graph = graph, .unit_roundoff = 0x1p-53});
    for (const Method method : {Method::search, Method::milp}) {
        const Options options{.method = method, .gap = 1e-9};
        for (const Result& result :
             {audited::verify(doubles, query, options),
              audited::find_adversary(doubles, query, options),
              audited::find_distortion(doubles, query, {.method = method})}) {
            EXPECT_TRUE(result.status == Status::violated || result.status == Status::optimal)
                << result.reason;
            ASSERT_EQ(result.witness.size(), 1U);
            EXPECT_NEAR(result.witness[0], c, 1e-8);
        }
        const Result in_floats = audited::verify(network_of(graph), query, options);
        EXPECT_EQ(in_floats.status, Status::unknown);
        EXPECT_NE(in_floats.reason.find("float32"), std::string::npos) << in_floats.reason;
    }
    graph.layers.back().bias[0] = 1e-6;
    const Result wide =
        audited::verify(Network(Model{.graph = graph, .unit_roundoff = 0x1p-53}), query);
    EXPECT_EQ(wide.status, Status::violated);
    EXPECT_EQ(wide.witness.at(0), static_cast<float>(wide.witness.at(0)));
}

TEST(ExactSearch, ReachesTheOraclesMaximum) {
    for (int seed = 0; seed < seed_count(16); ++seed) {
        const Instance instance = random_instance(seed);
        const Model& model = instance.network.model();
        UnsafeSet unsafe =
            Robustness(instance.network, instance.query).within(instance.query.epsilon);
        std::vector<Conjunction>& conjunctions = unsafe.cases[0].conjunctions;
        conjunctions = {{conjunctions.front()[0], conjunctions.back()[0]}};
        const Options options{.gap = 1e-7};
        Ledger ledger(model, unsafe, Aim::maximum, options, {});
        Workspace work(make_problem(model.graph, unsafe.cases[0]), options, ledger);
        const double truth = oracle_margin(model.graph, unsafe.cases[0]);
        const double slack = instance.family == Family::badly_scaled ? 1e-3 : 1e-5;
        EXPECT_NEAR(bound_exactly(work, 0, work.bounds).value_or(Proven{NAN}).bound, truth,
                    slack * std::max(1.0, std::abs(truth)))
            << seed;
    }
}

TEST(Focus, KeepsEveryPointThatReachesTheLevel) {
    for (int seed = 0; seed < seed_count(400); ++seed) {
        Random random(seed);
        const FlatGraph graph = flatten(random_graph(static_cast<Family>(seed % 4), random));
        const Region region = unit_box(graph.input_size());
        Activity best = evaluate(graph, random.point(region));
        for (int sample = 0; sample < seed % 50; ++sample) {
            const Activity other = evaluate(graph, random.point(region));
            best = other.sums.back() > best.sums.back() ? other : best;
        }
        NeuronBounds bounds = interval_bounds(graph, region);
        ASSERT_TRUE(focus(graph, graph.size() - 1, best.sums.back(), bounds)) << seed;
        for (int n = 0; n < graph.size(); ++n) {
            ASSERT_LE(best.sums[n], bounds.sums[n].upper) << seed;
            ASSERT_GE(best.sums[n], bounds.sums[n].lower) << seed;
        }
    }
}

TEST(HostileScales, ACliffBesideANetworkTooLargeForFractionsIsDecided) {
    for (int seed = 0; seed < seed_count(4); ++seed) {
        // A peak of 0.01 or -0.01 at x0 = 1, where the cliff at x0 < 0.75 is off.
        Random random(seed);
        constexpr int size = 3000;
        Matrix first = {std::vector(size, 0.0), std::vector(size, 1.0 / size),
                        std::vector(size, 0.0)};
        first[0][0] = -1;
        first[2][0] = 1;
        Graph graph = graph_with_input(size);
        append(graph, first, {0.75, -0.5, -0.9}, true);
        const double peak = seed % 2 == 0 ? 0.01 : -0.01;
        append(graph, {{-std::pow(10, random.uniform(9, 14)), 1, 5}}, {peak - 1}, false);
        const Result result = audited::verify(
            network_of(graph), {.input = std::vector(size, 0.5), .label = 0, .epsilon = 0.5},
            {.method = Method::milp, .attack = false});
        EXPECT_EQ(result.status, peak > 0 ? Status::violated : Status::verified) << result.reason;
    }
}

}  // namespace
}  // namespace partita::testing
