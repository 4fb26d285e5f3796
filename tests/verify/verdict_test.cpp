// What verdicts mean at the edges: ties, rounding, units, limits and bad queries.

#include <gtest/gtest.h>

#include <cmath>

#include "graph/unsafe_set.hpp"
#include "partita/partita.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

Network linear(const Matrix& weights, const std::vector<double>& bias) {
    Graph graph = graph_with_input(static_cast<int>(weights[0].size()));
    graph.layers.push_back({.terms = {term(0, weights)}, .bias = bias});
    return network_of(std::move(graph));
}

/// Class 1 wins once the input reaches 0.75.
Network threshold() { return linear({{0}, {1}}, {0.75, 0}); }

TEST(Verdict, AnExactTieIsAViolation) {
    for (const bool attack : {true, false}) {
        for (const Method method : {Method::automatic, Method::milp}) {
            const Options options{.method = method, .attack = attack};
            const Result tie =
                audited::verify(threshold(), {.input = {0.5}, .epsilon = 0.25}, options);
            EXPECT_EQ(tie.status, Status::violated);
            EXPECT_EQ(tie.witness, std::vector{0.75});
            EXPECT_EQ(
                audited::verify(threshold(), {.input = {0.5}, .epsilon = 0.2499}, options).status,
                Status::verified);
        }
    }
}

TEST(Verdict, ClassesWithTheSameWeightsAlwaysTie) {
    const Network twins = linear({{0.3F, 0.7F}, {0.3F, 0.7F}}, {0.1F, 0.1F});
    EXPECT_EQ(audited::verify(twins, {.input = {0.1, 0.2}, .epsilon = 0.01}).status,
              Status::violated);
}

TEST(Verdict, AMarginWithinFloatRoundingIsNeitherVerifiedNorReported) {
    const Network network =
        linear({{0, 0}, {0.3F, 0.7F}}, {static_cast<double>(0.3F) + 0.7F - 1e-9, 0});
    const Result result = audited::verify(network, {.input = {0.5, 0.5}, .epsilon = 0.5});
    EXPECT_EQ(result.status, Status::unknown);
    EXPECT_TRUE(result.witness.empty());
}

TEST(Verdict, AWitnessMustAlsoBeUnsafeAtAFixedInputThatFloatsCannotHold) {
    // The float32 nearest to 0.1 is 1.5e-9 above it, which this network turns into 1.5.
    UnsafeCase unsafe{{{0.1}, {0.1}}, {{{.outputs = {{0, 1}}, .constant = -1e8 - 1}}}};
    const Network steep = linear({{1e9}}, {0});
    EXPECT_EQ(audited::verify(steep, Property({.cases = {unsafe}})).status, Status::verified);
    unsafe.conjunctions[0][0].constant = -1e7;
    EXPECT_EQ(audited::verify(steep, Property({.cases = {unsafe}})).witness,
              std::vector<double>{0.1F});
}

TEST(Verdict, AWitnessKeepsOffAFaceThatAStrictBoundExcludes) {
    const Constraint below_one{.inputs = {{0, -1}}, .constant = 1, .strict = true};
    UnsafeCase unsafe{{{0}, {1}}, {{below_one, {.outputs = {{1, 1}}, .constant = -0.999}}}};
    const Result near_face = audited::verify(threshold(), Property({.cases = {unsafe}}));
    ASSERT_EQ(near_face.status, Status::violated);
    EXPECT_LT(near_face.witness[0], 1);
    unsafe.conjunctions[0][1].constant = -1;
    EXPECT_EQ(audited::verify(threshold(), Property({.cases = {unsafe}})).status, Status::verified);
}

TEST(Verdict, ARadiusOfZeroAsksAboutTheSampleAlone) {
    for (const Norm norm : {Norm::linf, Norm::l1}) {
        for (const bool attack : {true, false}) {
            const Query query{.input = {0.9}, .norm = norm, .target = 1};
            EXPECT_EQ(audited::verify(threshold(), query, {.attack = attack}).status,
                      Status::violated);
            EXPECT_NEAR(
                audited::find_adversary(threshold(), query, {.attack = attack}).lower.value_or(NAN),
                0.15, 1e-6);
            EXPECT_EQ(audited::find_distortion(threshold(), query, {.attack = attack}).status,
                      Status::optimal);
        }
    }
}

TEST(Verdict, OnlyAQueryAboutAllTargetsIsMisclassified) {
    EXPECT_EQ(audited::verify(threshold(), {.input = {0.9}}).status, Status::misclassified);
    EXPECT_EQ(audited::verify(threshold(), {.input = {0.9}, .target = RunnerUp{}}).status,
              Status::violated);
}

TEST(Verdict, ASampleThatFloatsCannotHoldGivesNoFalseWitnessAndNoEndlessSearch) {
    // The nearest float32 is 1234567.25, on the other side of the boundary at 1234567.28.
    const Network network = linear({{0}, {1}}, {1234567.28, 0});
    EXPECT_EQ(audited::verify(network, {.input = {1234567.3}}).status, Status::unknown);
    EXPECT_NE(audited::find_distortion(network, {.input = {1234567.3}, .label = 1}).status,
              Status::optimal);
}

TEST(Verdict, AClipRangeOfOnePointIsNotUnreachableWithoutAProof) {
    const Query query{.input = {0.75}, .clip = Clip{0.75, 0.75}, .target = 1};
    EXPECT_EQ(audited::find_distortion(threshold(), query).upper, 0);
    EXPECT_EQ(audited::find_distortion(threshold(), query, {.timeout = 1e-9}).status,
              Status::timeout);
}

TEST(Verdict, ASingleLogitIsABinaryClassifier) {
    const Network logit = linear({{2}}, {-1});
    EXPECT_EQ(audited::verify(logit, {.input = {0.75}, .label = 1, .epsilon = 0.2}).status,
              Status::verified);
    EXPECT_EQ(audited::verify(logit, {.input = {0.75}, .label = 1, .epsilon = 0.3}).target, 0);
    EXPECT_EQ(audited::verify(logit, {.input = {0.25}, .label = 0, .epsilon = 0.3}).target, 1);
}

TEST(Verdict, TheRadiusIsInUnitsBeforeMeanAndStd) {
    // The network sees ((x0 - 1) / 2, (x1 - 1) / 0.5), and class 1 needs their sum to reach 1.
    const Network network = linear({{0, 0}, {1, 1}}, {1, 0});
    Query query{.input = {1, 1}, .mean = {1, 1}, .std = {2, 0.5}};
    EXPECT_NEAR(audited::find_distortion(network, query).upper.value_or(NAN), 1 / 2.5, 1e-4);
    query.norm = Norm::l1;
    const Result nearest = audited::find_distortion(network, query);
    EXPECT_NEAR(nearest.upper.value_or(NAN), 0.5, 1e-4);
    EXPECT_NEAR(nearest.witness.at(1), 1, 1e-3);
}

TEST(Verdict, ATargetIsUnreachableOnlyWithinAClipRange) {
    EXPECT_EQ(audited::find_distortion(threshold(), {.input = {0.25}, .clip = Clip{0, 0.5}}).status,
              Status::unreachable);
    EXPECT_EQ(audited::find_distortion(linear({{0}, {0}}, {1, 0}), {.input = {0.25}}).status,
              Status::unknown);
}

TEST(Verdict, ATimeoutKeepsABracketAndAWitness) {
    Random random(0);
    const Network network = network_of(dense_graph({30, 100, 100, 100, 2}, random));
    const Query query{.input = random.vector(30, 0, 1), .epsilon = 1, .target = 1};
    for (const Method method : {Method::search, Method::milp}) {
        const Result result =
            audited::find_adversary(network, query, {.method = method, .timeout = 1});
        ASSERT_EQ(result.status, Status::timeout);
        const auto outputs =
            network.evaluate(std::vector<double>(result.witness.begin(), result.witness.end()));
        EXPECT_NEAR(result.lower.value_or(NAN), outputs[1] - outputs[0], 1e-12);
        EXPECT_GT(result.upper, result.lower);
    }
}

TEST(Verdict, NumbersThatOverflowAreNeverVerified) {
    Graph graph = graph_with_input(1);
    for (int layer = 0; layer < 12; ++layer) {
        graph.layers.push_back(
            {.terms = {term(layer, {{1e38}})}, .bias = {0}, .activation = Activation::relu});
    }
    graph.layers.push_back({.terms = {term(12, {{1}})}, .bias = {-1}});
    for (const Method method : {Method::search, Method::milp}) {
        EXPECT_NE(audited::verify(network_of(graph), {.input = {-0.5}, .label = 0, .epsilon = 1},
                                  {.method = method, .attack = false})
                      .status,
                  Status::verified);
    }
}

TEST(Verdict, AQueryThatMakesNoSenseIsRefused) {
    for (const Query& query : std::vector<Query>{{.input = {0, 0}},
                                                 {.input = {NAN}},
                                                 {.input = {0}, .label = 2},
                                                 {.input = {0}, .epsilon = -1},
                                                 {.input = {2}, .clip = Clip{0, 1}},
                                                 {.input = {0}, .target = 0},
                                                 {.input = {0}, .std = {0}}}) {
        EXPECT_THROW(audited::verify(threshold(), query), InputError);
    }
    Random random(0);
    EXPECT_THROW(audited::verify(network_of(dense_graph({30, 2, 2}, random)),
                                 {.input = std::vector(30, 0.0)},
                                 {.formulation = Formulation::non_lifted, .partitions = 20}),
                 InputError);
}

}  // namespace
}  // namespace partita::testing
