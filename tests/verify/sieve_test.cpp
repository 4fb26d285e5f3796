#include "verify/search/sieve.hpp"

#include <gtest/gtest.h>

#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/cases.hpp"

namespace partita::testing {
namespace {

/// A box within [0, 1 + width] in each input.
Region small_box(int size, double width, Random& random) {
    Region box{.lower = random.vector(size, 0, 1)};
    for (const double lower : box.lower) {
        box.upper.push_back(lower + random.uniform(0, width));
    }
    return box;
}

double margin_at(const Graph& graph, const Constraint& constraint, std::span<const double> input) {
    const std::vector<double> outputs = evaluate(graph, input);
    double margin = constraint.constant;
    for (const auto& [index, value] : constraint.inputs) {
        margin += value * input[index];
    }
    for (const auto& [index, value] : constraint.outputs) {
        margin += value * outputs[index];
    }
    return margin;
}

/// Small boxes, in each of which the output must not come within `room` of leaving its true range.
UnsafeSet tube_around(const Graph& graph, int count, double room, Random& random) {
    UnsafeSet unsafe;
    while (std::ssize(unsafe.cases) < count) {
        UnsafeCase& added = unsafe.cases.emplace_back(small_box(graph.input_size(), 0.01, random));
        for (const double sign : {1, -1}) {
            Constraint side{.outputs = {{0, sign}}};
            side.constant = -room - oracle_margin(graph, {added.region, {{side}}});
            added.conjunctions.push_back({side});
        }
    }
    return unsafe;
}

TEST(Sieve, NoCaseIsBoundedBelowAPointThatItHolds) {
    int ruled_out = 0;
    for (int seed = 0; seed < seed_count(80); ++seed) {
        Random random(seed);
        const Model model{.graph = random_graph(static_cast<Family>(seed % 4), random)};
        UnsafeSet unsafe;
        std::vector<std::vector<double>> points;
        for (int index = 0; index < 100; ++index) {
            Region box = small_box(model.graph.input_size(), 0.1, random);
            // Inputs that do not vary let the planes come close.
            std::fill(box.lower.begin() + 1 + seed % 3, box.lower.end(), 0.5);
            std::fill(box.upper.begin() + 1 + seed % 3, box.upper.end(), 0.5);
            points.push_back(random.point(box));
            Constraint constraint{.outputs = {{random.below(3), random.below(2) - 0.5}}};
            if (index % 2 == 0) {
                constraint.inputs = {{0, random.uniform(-2, 2)}};
            }
            constraint.constant =
                random.uniform(-0.3, 0.1) - margin_at(model.graph, constraint, points.back());
            unsafe.cases.push_back({box, {{constraint}}});
        }
        const Options options;
        Ledger ledger(model, unsafe, Aim::sign, options, {});
        std::vector<int> takes(100);
        sift_cases(model.graph, unsafe, ledger, [&](int index, Ledger&) { ++takes[index]; });
        for (int index = 0; index < 100; ++index) {
            ledger.enter_case(index);
            ASSERT_GE(ledger.upper(0),
                      margin_at(model.graph, unsafe.cases[index].conjunctions[0][0], points[index]))
                << seed;
            ASSERT_EQ(takes[index], ledger.is_open(0) ? 1 : 0) << seed;
            ruled_out += 1 - takes[index];
        }
    }
    EXPECT_GT(ruled_out, 25 * seed_count(80));
}

TEST(Sieve, FewOfManyNeighbouringCasesAreLeft) {
    Random random(1);
    const Model model{.graph = dense_graph({1, 4, 3, 1}, random)};
    const UnsafeSet unsafe = tube_around(model.graph, 400, 1e-3, random);
    const Options options;
    Ledger ledger(model, unsafe, Aim::sign, options, {});
    int left = 0;
    sift_cases(model.graph, unsafe, ledger, [&](int, Ledger&) { ++left; });
    // A group without a kink is bounded exactly, and the halving stops at 13 cases.
    EXPECT_LE(left, 7 * 13);
}

TEST(Sieve, OneUnsafeCaseAmongManyIsFound) {
    for (int seed = 0; seed < seed_count(12); ++seed) {
        Random random(seed);
        const Model model{.graph = dense_graph({1 + seed % 2, 3, 2, 1}, random)};
        UnsafeSet unsafe = tube_around(model.graph, 60, 1e-4, random);
        const Options options{.attack = seed % 3 == 0};
        EXPECT_EQ(audited::answer(model, unsafe, Aim::sign, options).status, Status::verified)
            << seed;

        UnsafeCase& planted = unsafe.cases[random.below(60)];
        Constraint& side = planted.conjunctions[random.below(2)][0];
        side.constant += 2e-4;
        const Result result = audited::answer(model, unsafe, Aim::sign, options);
        ASSERT_EQ(result.status, Status::violated) << seed;
        const std::vector<double> witness(result.witness.begin(), result.witness.end());
        EXPECT_GE(margin_at(model.graph, side, witness), 0) << seed;
        EXPECT_GE(witness[0], planted.region.lower[0]) << seed;
        EXPECT_LE(witness[0], planted.region.upper[0]) << seed;
    }
}

TEST(Sieve, ItsBoundsCoverSlackAndRoundedCoefficients) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back({.terms = {term(0, {{2}})}, .bias = {0}});
    const Model model{.graph = graph};
    UnsafeSet unsafe;
    for (int index = 0; index < 40; ++index) {
        unsafe.cases.push_back({{{1.0 * index}, {index + 1.0}}, {{{.outputs = {{0, 1}}}}}});
    }
    unsafe.cases[5].region.slack = {{.above = 0.125}};
    unsafe.cases[5].conjunctions[0][0].inputs = {{0, 100}};
    unsafe.cases[9].conjunctions[0][0].coefficient_error = 0.5;
    const Options options;
    Ledger ledger(model, unsafe, Aim::sign, options, {});
    sift_cases(model.graph, unsafe, ledger, [](int, Ledger&) {});
    ledger.enter_case(5);
    EXPECT_GE(ledger.upper(0), 102 * 6.125);
    EXPECT_LT(ledger.upper(0), 102 * 6.25);
    ledger.enter_case(9);
    EXPECT_GE(ledger.upper(0), 1.5 * 20);
}

}  // namespace
}  // namespace partita::testing
