// Networks that are wide enough for the first layer's hull, for spheres and for refining to matter.

#include <gtest/gtest.h>

#include "tests/support/wide_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

class Wide : public ::testing::TestWithParam<Norm> {};

// The attack's best margin is planted just above zero, and must not be missed without the attack.
// A smaller region around the same point then gives a proof.
TEST_P(Wide, NoPlantedWitnessIsVerifiedAndEveryProofPassesTheAudit) {
    int proofs = 0;
    const int seeds = seed_count(12);
    for (int seed = 0; seed < seeds; ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        Graph graph = wide_graph(seed, random);
        Query query{.input = random.vector(60, 0, 1),
                    .label = 0,

                    .epsilon = GetParam() == Norm::l2 ? 0.35 : 0.04,
                    .norm = GetParam(),
                    .target = 1};
        if (seed % 5 < 2) {
            query.clip = {0, 1};
        }
        const auto limited = [](double seconds, bool attack) {
            return Options{.method = Method::search, .attack = attack, .timeout = seconds};
        };
        const Result best =
            find_adversary(network_of(graph), query, {.method = Method::search, .gap = 1e9});
        ASSERT_TRUE(best.lower);
        double& bias = graph.layers.back().bias[1];
        bias += 1e-4 - *best.lower;
        EXPECT_NE(verify(network_of(graph), query, limited(0.3, false)).status, Status::verified);

        query.epsilon *= 0.6;
        const Result smaller = audited::verify(network_of(graph), query, limited(2, true));
        proofs += smaller.status == Status::verified ? 1 : 0;
    }
    EXPECT_GE(proofs, seeds / 3);
}

INSTANTIATE_TEST_SUITE_P(Norms, Wide, ::testing::Values(Norm::linf, Norm::l2));

}  // namespace
}  // namespace partita::testing
