// The public functions against the enumeration of activation patterns.

#include "tests/support/oracle.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <utility>

#include "partita/partita.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

/// How far the oracle's own LPs may be off.
double slack_for(const Instance& instance) {
    return instance.family == Family::badly_scaled ? 1e-3 : 1e-6;
}

double distance(const Query& query, const std::vector<double>& input) {
    double total = 0;
    for (std::size_t i = 0; i < input.size(); ++i) {
        const double move = std::abs(input[i] - query.input[i]);
        total = query.norm == Norm::l1 ? total + move : std::max(total, move);
    }
    return total;
}

/// The margin at the result's witness, which must lie within `radius` and the clip range.
double witness_margin(const Instance& instance, const Result& result, double radius) {
    EXPECT_LE(distance(instance.query, result.witness), radius + 1e-15);
    for (const float value : result.witness) {
        EXPECT_TRUE(!instance.query.clip || (value >= 0 && value <= 1));
    }
    const auto outputs = instance.network.evaluate(
        std::vector<double>(result.witness.begin(), result.witness.end()));
    return outputs[result.target.value_or(-1)] - outputs[instance.query.label];
}

void expect_bracket_holds(const Result& result, double truth, double slack) {
    EXPECT_LE(result.lower.value_or(-HUGE_VAL), truth + slack);
    EXPECT_GE(audited::upper_of(result), truth - slack);
}

/// Moves the target's score so that the largest margin is `margin`: close calls are the hard ones.
Instance with_margin(Instance instance, double truth, double margin) {
    Graph graph = instance.network.model().graph;
    graph.layers.back().bias[instance.query.label] += truth - margin;
    instance.network = network_of(std::move(graph));
    return instance;
}

const std::vector<Options> engines = {
    {.method = Method::automatic},
    {.method = Method::search},
    {.method = Method::search, .bounds = Bounds::interval},
    {.method = Method::milp},
    {.bounds = Bounds::interval, .formulation = Formulation::big_m},
    {.bounds = Bounds::interval, .partitions = 2},
    {.bounds = Bounds::linear, .formulation = Formulation::non_lifted, .partitions = 3},
    {.bounds = Bounds::interval, .formulation = Formulation::hull},
};

class Verdicts : public ::testing::TestWithParam<int> {};

TEST_P(Verdicts, EqualTheOraclesForEveryEngineWithTheAttackOnAndOff) {
    std::map<Status, int> counts;
    for (int seed = GetParam(); seed < seed_count(320); seed += 4) {
        Instance instance = random_instance(seed);
        double truth = oracle_margin(instance.network, instance.query);
        if (Random random(seed); random.below(4) > 0) {
            const double margin = (random.below(2) == 0 ? 1 : -1) * slack_for(instance) *
                                  std::pow(10, random.uniform(1, 2)) *
                                  (instance.family == Family::badly_scaled ? 1 : 100);
            instance = with_margin(instance, std::exchange(truth, margin), margin);
        }
        for (std::size_t k = 0; k < 2 * engines.size(); ++k) {
            SCOPED_TRACE(::testing::Message()
                         << "seed " << seed << ", engine " << k << ", margin " << truth);
            Options options = engines[k / 2];
            options.attack = k % 2 == 0;
            options.threads = 1;
            const Result result = audited::verify(instance.network, instance.query, options);
            ++counts[result.status];
            expect_bracket_holds(result, truth, slack_for(instance));
            if (result.status == Status::violated || result.status == Status::misclassified) {
                EXPECT_GE(witness_margin(instance, result, instance.query.epsilon), 0);
            } else if (result.status == Status::verified) {
                EXPECT_LT(truth, 0);
            } else {
                EXPECT_EQ(instance.family, Family::badly_scaled) << result.reason;
            }
        }
    }
    EXPECT_GT(counts[Status::verified], seed_count(300));
    EXPECT_GT(counts[Status::violated], seed_count(300));
    EXPECT_LT(counts[Status::unknown], seed_count(100));
}

INSTANTIATE_TEST_SUITE_P(Family, Verdicts, ::testing::Range(0, 4));

std::vector<Options> every_milp() {
    std::vector<Options> all;
    for (int k = 0; k < 5 * 4 * 5 * 4; ++k) {
        const int kind = k % 5;
        all.push_back({.method = Method::milp,
                       .attack = k % 3 == 0,
                       .bounds = static_cast<Bounds>(k / 20 % 5),
                       .formulation = static_cast<Formulation>(kind % 4),
                       .partitions = kind < 4 ? std::optional(3) : std::nullopt,
                       .strategy = static_cast<Strategy>(k / 5 % 4),
                       .cuts = static_cast<Cuts>(k / 100),
                       .cut_period = 1 + k % 2,
                       .threads = 1 + k % 2});
    }
    return all;
}

void expect_optimum(const Instance& instance, double truth, const Options& options) {
    const Result result = audited::find_adversary(instance.network, instance.query, options);
    expect_bracket_holds(result, truth, slack_for(instance));
    if (instance.family != Family::badly_scaled) {
        ASSERT_EQ(result.status, Status::optimal) << result.reason;
        const double lower = result.lower.value_or(NAN);
        EXPECT_LE(result.upper.value_or(NAN) - lower, 1e-4 * std::max(1.0, std::abs(lower)));
        EXPECT_NEAR(witness_margin(instance, result, instance.query.epsilon), lower, 1e-12);
    }
}

TEST(Adversary, EveryCombinationOfOptionsReachesTheOraclesOptimum) {
    const std::vector<Options> all = every_milp();
    for (int seed = 0; seed < seed_count(8); ++seed) {
        const Instance instance = random_instance(seed);
        const double truth = oracle_margin(instance.network, instance.query);
        for (std::size_t k = 0; k < all.size(); ++k) {
            SCOPED_TRACE(::testing::Message() << "seed " << seed << ", combination " << k);
            expect_optimum(instance, truth, all[k]);
        }
    }
}

TEST(Adversary, EveryEngineReachesTheOraclesOptimum) {
    for (int seed = 0; seed < seed_count(100); ++seed) {
        const Instance instance = random_instance(seed);
        const double truth = oracle_margin(instance.network, instance.query);
        for (std::size_t k = 0; k < engines.size(); ++k) {
            SCOPED_TRACE(::testing::Message() << "seed " << seed << ", engine " << k);
            Options options = engines[k];
            options.attack = seed % 3 == 0;
            expect_optimum(instance, truth, options);
        }
    }
}

TEST(Distortion, IsTheRadiusAtWhichTheLargestMarginIsZero) {
    std::map<Status, int> counts;
    for (int seed = 0; seed < seed_count(120); ++seed) {
        SCOPED_TRACE(seed);
        Instance instance = random_instance(seed);
        if (instance.family == Family::badly_scaled) {
            continue;
        }
        instance.query.clip = Clip{0, 1};
        Options options = engines[seed % 5];
        options.attack = seed % 3 > 0;
        const Result result = audited::find_distortion(instance.network, instance.query, options);
        ++counts[result.status];
        const auto margin_at = [&](double radius) {
            instance.query.epsilon = radius;
            return oracle_margin(instance.network, instance.query);
        };
        if (result.status == Status::unreachable) {
            EXPECT_LT(margin_at(100), 0);
            continue;
        }
        ASSERT_EQ(result.status, Status::optimal) << result.reason;
        const double lower = result.lower.value_or(NAN);
        const double upper = result.upper.value_or(NAN);
        EXPECT_LE(upper - lower, 1e-4 * std::max(1.0, lower));
        EXPECT_GE(witness_margin(instance, result, upper), 0);
        EXPECT_LT(margin_at(lower), 1e-7);
        EXPECT_NEAR(margin_at(upper), 0, 2e-3);
        EXPECT_NEAR(audited::find_adversary(instance.network, instance.query).lower.value_or(NAN),
                    0, 2e-3);
    }
    EXPECT_GT(counts[Status::optimal], seed_count(120) / 12);
    EXPECT_GT(counts[Status::unreachable], seed_count(120) / 12);
}

TEST(Properties, ConjunctionsWithRowsOnInputsEqualTheOracle) {
    for (int seed = 0; seed < seed_count(120); ++seed) {
        Random random(seed);
        const Graph graph = random_graph(static_cast<Family>(seed % 3), random);
        UnsafeCase unsafe{
            {random.vector(graph.input_size(), -1, 0), random.vector(graph.input_size(), 0, 1)}};
        unsafe.conjunctions.resize(1 + random.below(2));
        for (Conjunction& conjunction : unsafe.conjunctions) {
            conjunction.push_back({.inputs = {{0, 1}, {2, random.uniform(-1, 1)}}});
            for (int k = 0; k <= random.below(3); ++k) {
                conjunction.push_back(
                    {.outputs = {{k, random.uniform(-1, 1)}}, .constant = random.uniform(0, 0.3)});
            }
        }
        const double margin = seed % 2 == 0 ? 0.002 : -0.002;
        const double shift = margin - oracle_margin(graph, unsafe);
        for (Conjunction& conjunction : unsafe.conjunctions) {
            for (Constraint& constraint : conjunction) {
                constraint.constant += shift;
            }
        }
        for (Options options : engines) {
            options.attack = false;
            EXPECT_EQ(
                audited::verify(network_of(graph), Property({.cases = {unsafe}}), options).status,
                margin > 0 ? Status::violated : Status::verified)
                << seed;
        }
    }
}

}  // namespace
}  // namespace partita::testing
