// Questions about outputs, pairs and shaped regions, against the oracle. Each threshold is asked
// just above and just below the true extreme, with every proof audited.

#include <gtest/gtest.h>

#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

/// Seeds go through the methods, mostly without the attack.
Options way_for(int seed) {
    constexpr std::array methods{Method::automatic, Method::milp, Method::search};
    Options options{.method = methods[seed % 3]};
    options.attack = seed % 7 == 0;
    options.threads = 1;
    options.timeout = 60;
    return options;
}

/// Two hidden layers and two outputs. Every other seed scales the first layer against the second.
Graph small_graph(int seed, int inputs, int width, Random& random) {
    Graph graph = dense_graph({inputs, width, width - 1, 2}, random);
    const double factor = seed % 2 == 0 ? 1 : std::ldexp(1, random.below(41) - 20);
    change_weights(graph.layers[1].terms[0], [&](double weight) { return weight * factor; });
    std::ranges::for_each(graph.layers[1].bias, [&](double& bias) { bias *= factor; });
    change_weights(graph.layers[2].terms[0], [&](double weight) { return weight / factor; });
    return graph;
}

/// Around a random sample, with a scale and a range for each input. One input is fixed.
Query shaped_query(int inputs, Norm norm, Random& random) {
    Query query{.input = random.vector(inputs, -0.5, 0.5),
                .epsilon = 0.75,
                .norm = norm,
                .scale = random.vector(inputs, 0.1, 2)};
    query.scale.back() = 0;
    for (const double value : query.input) {
        query.clips.push_back({value - random.uniform(0, 2),
                               random.below(2) == 0 ? HUGE_VAL : value + random.uniform(0, 2)});
    }
    return query;
}

Region box_of(const Query& query) {
    Region box;
    for (std::size_t i = 0; i < query.input.size(); ++i) {
        box.lower.push_back(
            std::max(query.input[i] - query.epsilon * query.scale[i], query.clips[i].lower));
        box.upper.push_back(
            std::min(query.input[i] + query.epsilon * query.scale[i], query.clips[i].upper));
    }
    return box;
}

/// The outputs of the first less those of the second. Each reads the inputs through a matrix.
Graph difference_of(const Graph& first, const Matrix& to_first, const Graph& second,
                    const Matrix& to_second) {
    Graph both = graph_with_input(static_cast<int>(to_first[0].size()));
    Layer last{.bias = {0, 0}};
    for (const double sign : {1, -1}) {
        const int offset = static_cast<int>(both.layers.size());
        both.layers.push_back({.terms = {term(0, sign > 0 ? to_first : to_second)},
                               .bias = std::vector<double>(to_first.size())});
        const Graph& own = sign > 0 ? first : second;
        for (std::size_t k = 1; k < own.layers.size(); ++k) {
            both.layers.push_back(own.layers[k]);
            both.layers.back().terms[0].source += offset;
        }
        last.terms.push_back(
            term(static_cast<int>(both.layers.size()) - 1, {{sign, 0}, {0, sign}}));
    }
    both.layers.push_back(last);
    return both;
}

Matrix identity(int rows, int columns) {
    Matrix matrix(rows, std::vector<double>(columns));
    for (int i = 0; i < rows; ++i) {
        matrix[i][i] = 1;
    }
    return matrix;
}

/// The largest distance of an output from `centre`.
double furthest_output(const Graph& graph, const Region& box, const std::vector<double>& centre) {
    UnsafeCase unsafe{box};
    for (const int k : {0, 1}) {
        for (const double sign : {1, -1}) {
            unsafe.conjunctions.push_back(
                {{.outputs = {{k, sign}}, .constant = -sign * centre[k]}});
        }
    }
    return oracle_margin(graph, unsafe);
}

void expect_turn_at(double extreme, int seed, const std::function<Result(double)>& ask) {
    const double step = 1e-3 * extreme + 1e-5;
    const Result above = ask(extreme + step);
    EXPECT_EQ(above.status, Status::verified) << "seed " << seed << ' ' << above.reason;
    if (extreme > step) {
        const Result below = ask(extreme - step);
        EXPECT_EQ(below.status, Status::violated) << "seed " << seed << ' ' << below.reason;
    }
}

TEST(Questions, ARegressionTurnsAtItsLargestChange) {
    for (int seed = 0; seed < seed_count(84); ++seed) {
        Random random(seed);
        const int inputs = seed % 4 < 2 ? 3 : 14;
        const Graph graph = small_graph(seed, inputs, 5, random);
        const Network network = network_of(graph);
        Query query = shaped_query(inputs, Norm::linf, random);
        expect_turn_at(furthest_output(graph, box_of(query), network.evaluate(query.input)), seed,
                       [&](double tolerance) {
                           query.tolerance = tolerance;
                           return audited::verify(network, query, way_for(seed));
                       });
    }
}

TEST(Questions, ARangeEnclosesBothExtremesClosely) {
    for (int seed = 0; seed < seed_count(84); ++seed) {
        Random random(seed);
        const int inputs = seed % 4 < 2 ? 3 : 14;
        const Graph graph = small_graph(seed, inputs, 5, random);
        const Network network = network_of(graph);
        const Query query = shaped_query(inputs, Norm::linf, random);
        Options options = way_for(seed);
        options.proof_file = audited::proof_file();
        const InputRegion region = region_around(network, query);
        const Result range = find_range(network, region, 1, options);
        ASSERT_EQ(range.status, Status::optimal) << seed << ' ' << range.reason;
        for (const double sign : {1, -1}) {
            const double extreme =
                oracle_margin(graph, {box_of(query), {{{.outputs = {{1, sign}}}}}});
            const double end = sign * (sign > 0 ? range.upper : range.lower).value();
            EXPECT_GE(end, extreme - 1e-7) << seed;
            EXPECT_LE(end, extreme + 1.01 * options.gap * std::max(1.0, std::abs(extreme))) << seed;
        }
        const Audit audit = audit_proof(network, region, 1, options.proof_file, options);
        EXPECT_EQ(audit.status, Status::optimal)
            << seed << ' ' << audit.reason << range.proof_notice;
        EXPECT_NE(audit_proof(network, region, 0, options.proof_file, options).status,
                  Status::optimal)
            << seed;
    }
}

TEST(Questions, AComparisonTurnsAtTheLargestDifference) {
    for (int seed = 0; seed < seed_count(84); ++seed) {
        Random random(seed);
        const int inputs = seed % 4 < 2 ? 3 : 14;
        const Graph first = small_graph(seed, inputs, 3, random);
        Graph second = first;
        const double noise = std::pow(10, -random.below(4));
        for (int k = 1 + random.below(2); k < 4; ++k) {
            change_weights(second.layers[k].terms[0], [&](double weight) {
                return static_cast<float>(weight * (1 + noise * random.uniform(-1, 1)));
            });
        }
        const Network one = network_of(first);
        const Network other = network_of(second);
        const Query query = shaped_query(inputs, Norm::linf, random);
        const Matrix same = identity(inputs, inputs);
        expect_turn_at(
            furthest_output(difference_of(first, same, second, same), box_of(query), {0, 0}), seed,
            [&](double tolerance) {
                return audited::verify(
                    one, equivalence(one, other, region_around(one, query), tolerance),
                    way_for(seed));
            });
    }
}

TEST(Questions, ANetworkEqualsItselfExactly) {
    for (int seed = 0; seed < 6; ++seed) {
        Random random(seed);
        const Graph graph = dense_graph({20, 50, 50, 50, 2}, random);
        const Network one = network_of(graph);
        const InputRegion region =
            region_around(one, {.input = std::vector(20, 0.0), .epsilon = 100});
        EXPECT_EQ(
            audited::verify(one, equivalence(one, network_of(graph), region, 0), way_for(seed))
                .status,
            Status::verified);
    }
}

TEST(Questions, ATrendTurnsAtTheLargestDrop) {
    for (int seed = 0; seed < seed_count(84); ++seed) {
        Random random(seed);
        const int inputs = seed % 4 < 2 ? 3 : 14;
        const Graph graph = small_graph(seed, inputs, 3, random);
        const Network network = network_of(graph);
        const Query query = shaped_query(inputs, Norm::linf, random);
        // The second point has an input 0 of its own, which a steep constraint keeps on one side.
        const double sign = seed % 5 == 0 ? -1 : 1;
        Region pairs = box_of(query);
        pairs.lower.push_back(pairs.lower[0]);
        pairs.upper.push_back(pairs.upper[0]);
        Matrix to_second = identity(inputs, inputs + 1);
        std::swap(to_second[0].front(), to_second[0].back());
        const Graph drops = difference_of(graph, identity(inputs, inputs + 1), graph, to_second);
        const double largest = oracle_margin(
            drops,
            {pairs,
             {{{.inputs = {{0, -1e5 * sign}, {inputs, 1e5 * sign}}}, {.outputs = {{1, 1}}}}}});
        const auto ask = [&](double tolerance) {
            Trend trend{.outputs = {1}, .tolerance = tolerance};
            (sign > 0 ? trend.increasing : trend.decreasing) = {0};
            return audited::verify(network,
                                   monotonicity(network, region_around(network, query), trend),
                                   way_for(seed));
        };
        expect_turn_at(std::max(largest, 0.0), seed, ask);
        if (largest > 1e-5) {
            EXPECT_EQ(ask(0).status, Status::violated) << seed;
        }
    }
}

TEST(Questions, PositiveWeightsAreMonotoneWithoutTolerance) {
    for (int seed = 0; seed < 12; ++seed) {
        Random random(seed);
        Graph graph = dense_graph({seed % 2 == 0 ? 4 : 20, 16, 16, 2}, random);
        for (int k = 1; k < 4; ++k) {
            change_weights(graph.layers[k].terms[0],
                           [](double weight) { return std::abs(weight); });
        }
        const Network network = network_of(graph);
        const InputRegion region =
            region_around(network, {.input = std::vector(network.input_size(), 0.0), .epsilon = 2});
        const Result rising = audited::verify(
            network, monotonicity(network, region, {.increasing = {0, 2}}), way_for(seed));
        EXPECT_EQ(rising.status, Status::verified) << seed << ' ' << rising.reason;
        EXPECT_EQ(
            audited::verify(network,
                            monotonicity(network, region, {.increasing = {0}, .decreasing = {2}}),
                            way_for(seed))
                .status,
            Status::violated)
            << seed;
    }
}

/// The norm of move / scale, or infinity outside the ranges.
double scaled_distance(const Query& query, std::span<const double> point) {
    double total = 0;
    for (std::size_t i = 0; i < point.size(); ++i) {
        if (point[i] < query.clips[i].lower || point[i] > query.clips[i].upper) {
            return HUGE_VAL;
        }
        const double move =
            point[i] == query.input[i] ? 0 : std::abs(point[i] - query.input[i]) / query.scale[i];
        total += query.norm == Norm::l2 ? move * move : move;
    }
    return query.norm == Norm::l2 ? std::sqrt(total) : total;
}

/// A witness shows that the optimum is reached, and no point on the ball's surface may beat it.
TEST(Questions, TheOptimumOverAScaledAndClippedBallIsReachedAndNotBeaten) {
    for (int seed = 0; seed < seed_count(84); ++seed) {
        Random random(seed);
        const int inputs = seed % 4 < 2 ? 3 : 14;
        const Network network = network_of(small_graph(seed, inputs, 5, random));
        Query query = shaped_query(inputs, seed % 5 == 0 ? Norm::l1 : Norm::l2, random);
        const auto margin = [&](const std::vector<double>& point) {
            const std::vector<double> outputs = network.evaluate(point);
            return outputs[1 - query.label] - outputs[query.label];
        };
        query.label = margin(query.input) < 0 ? 0 : 1;
        const Result worst = audited::find_adversary(network, query, way_for(seed));
        ASSERT_EQ(worst.status, Status::optimal) << seed << ' ' << worst.reason;
        const std::vector<double> witness(worst.witness.begin(), worst.witness.end());
        EXPECT_LE(scaled_distance(query, witness), query.epsilon) << seed;
        EXPECT_NEAR(margin(witness), worst.upper.value(),
                    2e-4 * std::max(1.0, std::abs(*worst.upper)))
            << seed;
        for (int trial = 0; trial < 2000; ++trial) {
            std::vector<double> point = query.input;
            for (int i = 0; i + 1 < inputs; ++i) {
                point[i] = std::clamp(witness[i] + random.uniform(-1, 1) / (1 + trial % 50),
                                      query.clips[i].lower, query.clips[i].upper);
            }
            const double share = std::min(query.epsilon / scaled_distance(query, point), 1.0);
            std::ranges::transform(query.input, point, point.begin(), [&](double from, double to) {
                return std::lerp(from, to, share);
            });
            ASSERT_LE(margin(point), *worst.upper + 1e-9) << seed;
        }
        if (std::abs(*worst.upper) > 1e-3) {
            EXPECT_EQ(audited::verify(network, query, way_for(seed)).status,
                      *worst.upper < 0 ? Status::verified : Status::violated)
                << seed;
        }
    }
}

}  // namespace
}  // namespace partita::testing
