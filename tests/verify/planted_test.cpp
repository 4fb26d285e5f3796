// Counterexamples planted in networks whose scales mislead a solver.

#include "tests/support/planted.hpp"

#include <gtest/gtest.h>

#include <iostream>

#include "partita/partita.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

constexpr int planted_shards = 4;

const std::vector<Options> ways_to_solve = {
    {.method = Method::automatic},
    {.method = Method::search},
    {.method = Method::search, .bounds = Bounds::interval, .formulation = Formulation::big_m},
    {.method = Method::milp},
    {.method = Method::milp, .bounds = Bounds::interval, .formulation = Formulation::big_m},
    {.method = Method::milp, .partitions = 2},
    {.method = Method::milp, .bounds = Bounds::lp_sides, .partitions = 3},
    {.method = Method::milp, .formulation = Formulation::non_lifted},
    {.method = Method::milp, .bounds = Bounds::linear, .formulation = Formulation::hull},
    {.method = Method::milp, .partitions = 1, .cuts = Cuts::periodic, .cut_period = 1},
};

/// The seed's last digits choose the shape. The next go through every way, norm and attack.
std::pair<Planted, Options> planted_query(int seed) {
    const int combination = seed / 4;
    Options options = ways_to_solve[combination / 4 % ways_to_solve.size()];
    options.attack = combination % 2 == 0;
    options.threads = 1;
    options.timeout = 60;
    return {planted_instance(seed, std::array{Norm::linf, Norm::l1, Norm::l2}[combination / 2 % 3]),
            options};
}

struct Score {
    int asked = 0;
    int wrong = 0;
    int undecided = 0;

    void add(int seed, const char* question, const Result& result, Status due, bool is_right) {
        const bool is_open = result.status == Status::unknown || result.status == Status::timeout;
        ++asked;
        undecided += is_open ? 1 : 0;
        if (!is_right || (!is_open && result.status != due)) {
            ++wrong;
            ADD_FAILURE() << "seed " << seed << ": " << question << " is answered wrongly";
        } else if (is_open) {
            std::cout << "seed " << seed << ": " << question << ": " << result.reason << '\n';
        }
    }
};

/// Whether the result has no witness, or one within `radius` whose margin is at least `least`.
bool has_true_witness(const Planted& planted, const Result& result, double radius, double least) {
    const std::vector<double> input(result.witness.begin(), result.witness.end());
    return input.empty() || (distance_from_sample(planted.query, input) <= radius &&
                             planted_margin(planted.graph, input) >= least);
}

class PlantedCounterexamples : public ::testing::TestWithParam<int> {};

TEST_P(PlantedCounterexamples, AreNeverRuledOutAndNearlyAlwaysFound) {
    Score score;
    const int count = seed_count(320);
    for (int seed = GetParam() * count; seed < (GetParam() + 1) * count; ++seed) {
        auto [planted, options] = planted_query(seed);
        ASSERT_GT(planted.margin, 0) << seed;
        const Network network = network_of(planted.graph);
        const Query& query = planted.query;
        const double rounding = 1e-12 * planted.scale;
        const auto covers_point = [&, margin = planted.margin](const Result& result) {
            return audited::upper_of(result) >= margin - rounding;
        };

        const Result verdict = audited::verify(network, query, options);
        score.add(seed, "verify", verdict, Status::violated,
                  covers_point(verdict) && has_true_witness(planted, verdict, query.epsilon, 0));

        const Result nearest = audited::find_distortion(network, query, options);
        score.add(seed, "distortion", nearest, Status::optimal,
                  nearest.lower.value_or(0) <= planted.distance &&
                      has_true_witness(planted, nearest, nearest.upper.value_or(0), 0));

        options.gap = 1e-3 * std::min(planted.scale, 1.0);
        const Result worst = audited::find_adversary(network, query, options);
        const double reached = worst.lower.value_or(-HUGE_VAL);
        score.add(
            seed, "adversary", worst, Status::optimal,
            covers_point(worst) && has_true_witness(planted, worst, query.epsilon,
                                                    reached - 1e-6 * std::abs(reached) - rounding));
    }
    std::cout << score.asked << " queries: " << score.wrong << " wrong, " << score.undecided
              << " undecided\n";
    EXPECT_LT(score.undecided, 0.005 * score.asked);
}

INSTANTIATE_TEST_SUITE_P(Shard, PlantedCounterexamples, ::testing::Range(0, planted_shards));

TEST(HostileScales, APeakJustBelowZeroIsVerified) {
    for (int seed = 0; seed < seed_count(640); ++seed) {
        auto [planted, options] = planted_query(seed);
        if (planted.to_make_robust) {
            planted.graph.layers.back().bias[1] += *planted.to_make_robust * planted.scale;
            const Result result =
                audited::verify(network_of(planted.graph), planted.query, options);
            EXPECT_EQ(result.status, Status::verified) << seed << ' ' << result.reason;
        }
    }
}

TEST(HostileScales, AProofThatTheCheckersRoundingWouldRejectIsWithheld) {
    auto [planted, options] = planted_query(41602);
    options.gap = 1e-3;
    options.proof_file = audited::proof_file();
    const Network network = network_of(planted.graph);
    const Result result = find_adversary(network, planted.query, options);
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_TRUE(result.proof.empty()
                    ? !result.proof_notice.empty()
                    : audit_proof(network, planted.query, result.proof, options).status ==
                          Status::optimal);
}

TEST(HostileScales, ScalingTheOutputsChangesNoVerdict) {
    for (int seed = 0; seed < seed_count(160); ++seed) {
        const Instance instance = random_instance(seed);
        const Options options = planted_query(4 * seed).second;
        const Status usual = audited::verify(instance.network, instance.query, options).status;
        for (const double scale : {1e-9, 1e9}) {
            Graph graph = instance.network.model().graph;
            Layer& last = graph.layers.back();
            change_weights(last.terms[0], [scale](double weight) { return weight * scale; });
            std::ranges::for_each(last.bias, [scale](double& number) { number *= scale; });
            EXPECT_EQ(audited::verify(network_of(graph), instance.query, options).status, usual)
                << seed << ' ' << scale;
        }
    }
}

}  // namespace
}  // namespace partita::testing
