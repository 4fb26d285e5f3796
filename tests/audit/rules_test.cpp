// Proofs written by hand from docs/proof-format.md, each with one fault.

#include <gmock/gmock.h>

#include <bit>

#include "proof/script.hpp"
#include "tests/support/proof_files.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

using ::testing::HasSubstr;
using Bytes = std::string;

Bytes whole(int value) { return {static_cast<char>(value)}; }
Bytes number(double value) {
    const auto bytes = std::bit_cast<std::array<char, 8>>(value);
    return {bytes.begin(), bytes.end()};
}
Bytes list(const std::vector<int>& items) {
    proof::Script script;
    script.list(items, std::identity());
    return script.tail();
}

// The network is out = relu(x) + relu(-x) for x in [-1, 2], which is at least 0 and reaches 2.
constexpr int x = 0;
constexpr int rising = 1;
constexpr int falling = 2;
constexpr int out = 3;

const Bytes end = whole(0);
const Bytes intervals =
    whole(2) + list({rising, falling}) + list({}) + whole(2) + list({out}) + list({});
constexpr int usual = 1;
constexpr int contradiction = 4;

Bytes cite(int what, double multiplier) { return whole(1) + whole(what) + number(multiplier); }
Bytes leaf(int flags, const Bytes& facts = whole(0), const Bytes& constraints = whole(0),
           const Bytes& hints = "") {
    return whole(5) + whole(0) + whole(flags) + hints + list({}) + list({}) + facts + constraints;
}
Bytes split(int neuron, bool is_above, const Bytes& steps, double threshold = 0) {
    return whole(6) + whole(neuron) + number(threshold) + whole(is_above ? 1 : 0) + steps + end;
}
Bytes scope(const Bytes& steps) { return whole(7) + steps + end; }
Bytes lemma(const Bytes& claim, const Bytes& steps) {
    return whole(4) + whole(1) + claim + steps + end;
}
Bytes refutation(int conjunction = 0) { return whole(3) + whole(0) + whole(conjunction); }
Bytes at_most(int neuron, double bound) { return whole(0) + whole(neuron) + number(bound); }
Bytes fact(int id, int neuron, double bound, const Bytes& given = whole(0)) {
    return whole(2) + whole(id) + given + whole(1) + whole(0) + list({neuron}) + number(1) +
           number(bound);
}
const Bytes by_constraint = leaf(usual | contradiction, whole(0), cite(0, 1));

/// Why a proof with one part is rejected, for conjunctions that each ask for out >= a level.
std::string fault(const Bytes& steps, const std::vector<double>& levels = {2.5},
                  bool is_strict = false, const Ball& ball = {}) {
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {term(0, {{1}, {-1}})}, .bias = {0, 0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {{1, 1}})}, .bias = {0}});
    UnsafeSet unsafe{.cases = {{{{-1}, {2}}}}};
    unsafe.cases[0].region.ball = ball;
    for (const double level : levels) {
        unsafe.cases[0].conjunctions.push_back(
            {{.outputs = {{0, 1}}, .constant = -level, .strict = is_strict}});
    }
    const Bytes contents =
        fingerprints(graph, unsafe) + whole(0) + list({0}) + intervals + steps + end + list({});
    const audit::Auditor auditor(graph);
    const std::string alone = check_contents(auditor, {&unsafe}, contents).fault;
    EXPECT_EQ(check_contents(auditor, {&unsafe}, contents, 3).fault, alone);
    return alone;
}

/// Refutes by a fact on `out`.
Bytes by_fact(int id, double multiplier = 1, int conjunction = 0) {
    return lemma(refutation(conjunction), leaf(contradiction, cite(id, multiplier), cite(0, 1)));
}

TEST(ProofRules, ATrueProofHolds) {
    EXPECT_EQ(fault(lemma(refutation(), by_constraint)), "");
    EXPECT_EQ(fault(lemma(fact(1, out, 2.001), leaf(usual)) + by_fact(1)), "");
    EXPECT_EQ(fault(lemma(fact(1, out, HUGE_VAL), leaf(usual)) + by_fact(1)), "");
}

TEST(ProofRules, NoHullTakesABoundBelowTheMaximum) {
    constexpr int has_hull = 32;
    for (const int position : {0, 1, 85, 128, 255}) {
        for (const int share : {1, 100, 255}) {
            const Bytes hull =
                list({x, rising, falling}) + whole(position) + whole(share) + whole(share);
            const Bytes steps = leaf(usual | has_hull, hull + whole(0));
            EXPECT_THAT(fault(lemma(at_most(out, 1.999), steps)), HasSubstr("the total is"));
            EXPECT_EQ(fault(lemma(fact(1, out, 5), steps) + by_fact(1), {6}), "");
        }
    }
}

// In the unit ball the two sums are (x, -x), which is at most the root of 2 from zero.
TEST(ProofRules, ASphereNeedsItsWholeRadius) {
    const Ball ball = L2Ball{{0}, {1}, 1};
    const auto sphere = [](const std::vector<int>& neurons, double centre, double radius,
                           const Bytes& sources) {
        return whole(9) + whole(1) + list(neurons) + number(centre) + number(0) + number(radius) +
               sources;
    };
    const auto fault_of = [](const Bytes& steps, const Ball& region) {
        return fault(steps + lemma(refutation(), by_constraint), {2.5}, false, region);
    };
    const Bytes good = sphere({rising, falling}, 0, 1.42, cite(0, 2.01));
    EXPECT_EQ(fault_of(good, ball), "");
    EXPECT_THAT(fault_of(good, {}), HasSubstr("no l2 ball"));
    EXPECT_THAT(fault_of(good, L1Ball{{0}, {1}, 1}), HasSubstr("no l2 ball"));
    EXPECT_THAT(fault_of(good, L2Ball{{0}, {0.5}, 1}), HasSubstr("shift is too small"));
    for (const Bytes& bad : {sphere({rising, falling}, 0, 1.41, cite(0, 2.01)),
                             sphere({rising, falling}, 0.1, 1.42, cite(0, 2.01)),
                             sphere({rising, falling}, 0, 1.42, whole(0))}) {
        EXPECT_THAT(fault_of(bad, ball), HasSubstr("is said to have the radius"));
    }
    EXPECT_THAT(fault_of(sphere({rising, falling}, 0, 1.4, cite(0, 1.9)), ball),
                HasSubstr("shift is too small"));
    EXPECT_THAT(fault_of(sphere({rising, rising}, 0, 9, cite(0, 9)), ball), HasSubstr("twice"));
    EXPECT_THAT(fault_of(sphere({x, rising}, 0, 9, cite(0, 9)), ball), HasSubstr("has no row"));
    for (const double price : {1e-300, 0.01, 0.5, 1.0, 7.0, 1e300}) {
        EXPECT_THAT(fault_of(good + lemma(at_most(out, 0.999), leaf(usual, cite(1, price))), ball),
                    HasSubstr("the total is"));
    }
    EXPECT_THAT(fault_of(good + lemma(at_most(out, 9), leaf(usual, cite(1, -1))), ball),
                HasSubstr("negative"));
}

TEST(ProofRules, EveryConjunctionNeedsARefutation) {
    EXPECT_THAT(fault(""), HasSubstr("conjunction 0 of case 0 is not refuted"));
    EXPECT_THAT(fault(lemma(refutation(), by_constraint), {2.5, 1}),
                HasSubstr("conjunction 1 of case 0 is not"));
    EXPECT_THAT(fault(lemma(refutation(), leaf(usual))), HasSubstr("the total is"));
}

TEST(ProofRules, ATieRefutesOnlyAStrictConstraint) {
    const Bytes signs = split(rising, true, split(falling, true, by_constraint) + by_constraint);
    const Bytes steps =
        lemma(refutation(), split(x, true, intervals + by_constraint) + intervals + by_constraint);
    EXPECT_EQ(fault(steps, {2}, true), "");
    EXPECT_THAT(fault(steps, {2}, false), HasSubstr("must be below zero, but is 0"));
    EXPECT_THAT(fault(lemma(refutation(), leaf(contradiction, whole(0), cite(0, 0))), {1}, true),
                HasSubstr("below zero"));
    EXPECT_THAT(fault(lemma(refutation(), signs), {2.5}), HasSubstr("do not cover every point"));
}

TEST(ProofRules, OnlyASideThatMissesTheBallNeedsNoBound) {
    // Each ball is x in [-0.5, 0.5].
    for (const Ball& ball : {Ball(L1Ball{{0}, {2}, 1}), Ball(L2Ball{{0}, {2}, 1})}) {
        const auto cut_at = [&](double threshold) {
            const Bytes empty_side = split(x, true, leaf(contradiction), threshold);
            return fault(lemma(refutation(), empty_side + by_constraint), {2.5}, false, ball);
        };
        EXPECT_EQ(cut_at(std::nextafter(0.5, 1)), "");
        EXPECT_THAT(cut_at(std::nextafter(0.5, 0)), HasSubstr("must be below zero"));
    }
}

TEST(ProofRules, BothSidesOfASplitNeedTheirLeaves) {
    // Where x is at most 0, out is at most 1.
    const Bytes low_side = intervals + by_constraint;
    EXPECT_THAT(fault(lemma(refutation(), split(x, false, low_side)), {1.5}),
                HasSubstr("do not cover"));
    EXPECT_THAT(fault(lemma(refutation(), split(x, true, "") + low_side), {1.5}),
                HasSubstr("do not cover"));
    EXPECT_THAT(fault(lemma(refutation(), scope(split(x, true, "") + scope(low_side))), {1.5}),
                HasSubstr("do not cover"));
    EXPECT_THAT(fault(split(x, true, "") + lemma(refutation(), low_side), {1.5}),
                HasSubstr("is not refuted"));
}

TEST(ProofRules, ALoweredBoundIsNamed) {
    EXPECT_THAT(fault(lemma(fact(7, out, 1.9), leaf(usual))),
                HasSubstr("the form of fact 7 is at most 1.9, the total is 2"));
    EXPECT_THAT(fault(lemma(at_most(rising, 1), leaf(usual))),
                HasSubstr("neuron 0 of layer 1 is at most 1, the total is 2"));
    EXPECT_THAT(fault(whole(2) + list({}) + list({rising}) + number(1) + number(1)),
                HasSubstr("is said to lie in [-1, 1]"));
}

TEST(ProofRules, AMultiplierIsNotNegativeAndANumberIsFinite) {
    EXPECT_THAT(fault(lemma(fact(1, x, 5), leaf(usual)) + by_fact(1, -1), {1}),
                HasSubstr("multiplier is negative"));
    for (const double wrong : {HUGE_VAL, -HUGE_VAL, std::nan("")}) {
        EXPECT_THAT(fault(lemma(fact(1, x, 5), leaf(usual)) + by_fact(1, wrong), {1}),
                    HasSubstr("not finite"));
    }
    EXPECT_THAT(fault(lemma(fact(1, x, -HUGE_VAL), leaf(usual))), HasSubstr("not finite"));
}

TEST(ProofRules, WhatASideShowsEndsWithIt) {
    const Bytes local = intervals + lemma(fact(1, out, 1.001), leaf(usual)) +
                        lemma(at_most(out, 1.001), leaf(usual));
    EXPECT_THAT(fault(scope(split(x, true, "") + local) + by_fact(1), {1.5}),
                HasSubstr("fact 1 is cited, but is not in scope"));
    EXPECT_THAT(fault(scope(split(x, true, "") + local) +
                          lemma(refutation(), leaf(contradiction, whole(0), cite(0, 1))),
                      {1.5}),
                HasSubstr("must be below zero"));
    // No point is on both sides, so anything holds there, but only there.
    const Bytes nowhere =
        scope(split(x, true, "") + split(x, false, "") + lemma(at_most(out, -1), leaf(0)));
    EXPECT_THAT(fault(nowhere + lemma(refutation(), leaf(0)), {1}), HasSubstr("the total is"));
}

TEST(ProofRules, ALemmaCannotCiteItselfOrAnotherConjunction) {
    EXPECT_THAT(fault(lemma(fact(1, out, 0), leaf(0, cite(1, 1)))), HasSubstr("not in scope"));
    const Bytes given_first = lemma(fact(1, out, 0, whole(1) + whole(0) + whole(0)), by_constraint);
    EXPECT_EQ(fault(given_first + by_fact(1)), "");
    EXPECT_THAT(fault(given_first + by_fact(1) + by_fact(1, 1, 1), {2.5, 1}),
                HasSubstr("another conjunction"));
    EXPECT_THAT(fault(given_first + lemma(at_most(out, 0), leaf(0, cite(1, 1)))),
                HasSubstr("another conjunction"));
    EXPECT_THAT(fault(lemma(at_most(out, 0), by_constraint)),
                HasSubstr("a constraint is 0, and must be below 0"));
}

TEST(ProofRules, ARowIsInScopeAndReadsNoLaterNeuron) {
    constexpr int hinted = 8;
    constexpr int with_roster = 16;
    const Bytes roster = list({rising}) + list({1});
    const Bytes first = leaf(usual | hinted | with_roster, whole(0), whole(0), roster + whole(255));
    EXPECT_THAT(fault(lemma(fact(1, out, 9), leaf(usual)) + lemma(at_most(out, 9), first)),
                HasSubstr("cannot be a neuron's row"));
    // Where x is at most 0, so is the first ReLU. The roster outlasts that fact, which must then do
    // nothing.
    const Bytes side = split(x, true, "") + intervals + lemma(fact(1, rising, 0), leaf(0)) +
                       lemma(at_most(out, 9), first);
    const Bytes later = leaf(usual | hinted | contradiction, whole(0), cite(0, 1), whole(255));
    EXPECT_THAT(fault(scope(side) + lemma(refutation(), later), {1.5}),
                HasSubstr("must be below zero"));
}

TEST(ProofRules, NestingHasALimit) {
    EXPECT_THAT(fault(Bytes(1'000'000, 7)), HasSubstr("nest more than 500 deep"));
    EXPECT_THAT(fault(scope(whole(1) + whole(0) + number(0) + list({}))), HasSubstr("inner block"));
}

TEST(ProofRules, ALinkIsAsTightAsItsFactsAndNeedsOneActivation) {
    const auto difference = [](int id, int variable, int ahead, int behind, double bound,
                               const Bytes& given = whole(0)) {
        return whole(2) + whole(id) + given + whole(1) + whole(variable) + list({ahead, behind}) +
               number(1) + number(-1) + number(bound);
    };
    const auto link = [](int other, int lead, int lag) {
        return whole(8) + whole(3) + whole(rising) + whole(other) + number(0) + whole(lead) +
               whole(lag);
    };
    // The sums differ by 2 x, which is in [-2, 4].
    const Bytes leads = lemma(difference(1, 1, rising, falling, 4), leaf(usual)) +
                        lemma(difference(2, 1, falling, rising, 2), leaf(usual));
    const auto claim = [&](double bound) {
        return lemma(difference(4, 0, rising, falling, bound), leaf(0, cite(3, 1))) +
               lemma(refutation(), by_constraint);
    };
    EXPECT_EQ(fault(leads + link(falling, 1, 2) + claim(4)), "");
    EXPECT_THAT(fault(leads + link(falling, 1, 2) + claim(3.9)), HasSubstr("the total is 4"));
    EXPECT_THAT(fault(leads + link(falling, 2, 1) + claim(3.9)), HasSubstr("the total is"));
    EXPECT_THAT(fault(leads + link(out, 1, 2)), HasSubstr("the same activation"));
    EXPECT_THAT(fault(leads + link(falling, 1, 5)), HasSubstr("not in scope"));
    const Bytes given =
        lemma(difference(5, 1, rising, falling, 0, whole(1) + whole(0) + whole(0)), by_constraint);
    EXPECT_THAT(fault(leads + given + link(falling, 5, 2)), HasSubstr("conditional"));
}

}  // namespace
}  // namespace partita::testing
