#include "verify/cases.hpp"

#include <gtest/gtest.h>

#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

TEST(Cases, OneUnsafeConjunctionAmongHundredsInABoxIsFoundAndNamed) {
    for (int seed = 0; seed < seed_count(6); ++seed) {
        Random random(seed);
        const Model model{.graph = dense_graph({2, 4, 3, 1}, random)};
        const Region box{{-1, -1}, {1, 1}};
        const double highest = oracle_margin(model.graph, {box, {{{.outputs = {{0, 1}}}}}});
        UnsafeSet unsafe{.cases = {{box}}};
        std::vector<Conjunction>& conjunctions = unsafe.cases[0].conjunctions;
        for (int k = 0; k < 700; ++k) {
            // Some are so narrowly safe that they outlast the bounds.
            const double room = k % 50 == 0 ? 1e-3 : random.uniform(1, 2);
            conjunctions.push_back({{.outputs = {{0, 1}}, .constant = -highest - room},
                                    {.outputs = {{0, -1}}, .constant = highest + 3}});
        }
        const Options options{.method = seed % 2 == 0 ? Method::search : Method::milp,
                              .attack = seed % 3 == 0};
        EXPECT_EQ(audited::answer(model, unsafe, Aim::sign, options).status, Status::verified)
            << seed;

        const int planted = 699 - 130 * (seed % 6);
        conjunctions[planted][0].constant = 1e-3 - highest;
        const Result result = audited::answer(model, unsafe, Aim::sign, options);
        EXPECT_EQ(result.status, Status::violated) << seed;
        EXPECT_EQ(result.target, planted) << seed;
    }
}

TEST(Cases, ABoundOnASelectedGoalIsThatOfItsConjunction) {
    Random random(0);
    const Model model{.graph = dense_graph({1, 1}, random)};
    const UnsafeSet unsafe{.cases = {{{{0}, {1}}, {{{.constant = -1}}, {{.constant = -2}}}}}};
    const Options options;
    Ledger ledger(model, unsafe, Aim::sign, options, {});
    ledger.select_goals(std::array{1});
    EXPECT_EQ(ledger.conjunction(0)[0].constant, -2);
    ledger.prove(0, {-2}, Stage::bounds);
    EXPECT_TRUE(ledger.open_goals().empty());
    EXPECT_NE(ledger.result().status, Status::verified);
    ledger.enter_case(0);
    EXPECT_EQ(ledger.open_goals(), std::vector{0});
}

}  // namespace
}  // namespace partita::testing
