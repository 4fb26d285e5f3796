#include "verify/search/search.hpp"

#include <gtest/gtest.h>

#include "bounds/cuts/partition_cuts.hpp"
#include "bounds/linear_bounds.hpp"
#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/attack/attack.hpp"
#include "verify/questions/robustness.hpp"
#include "verify/search/input_brancher.hpp"
#include "verify/search/input_search.hpp"
#include "verify/search/neuron_brancher.hpp"
#include "verify/search/neuron_search.hpp"
#include "verify/search/refine.hpp"

namespace partita::testing {
namespace {

/// A network whose output is 0.001 - |x - needle|, cut off below at -0.001, so that no gradient
/// points to where it is positive.
Graph needle_graph(const std::vector<double>& needle) {
    const auto size = static_cast<int>(needle.size());
    Matrix both_ways(2 * size, std::vector(size, 0.0));
    std::vector<double> bias;
    for (int i = 0; i < 2 * size; ++i) {
        both_ways[i][i / 2] = i % 2 == 0 ? 1 : -1;
        bias.push_back(-both_ways[i][i / 2] * needle[i / 2]);
    }
    Graph graph = graph_with_input(size);
    graph.layers.push_back(
        {.terms = {term(0, both_ways)}, .bias = bias, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {std::vector(2 * size, -1.0)})},
                            .bias = {0.002},
                            .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(2, {{1}})}, .bias = {-0.001}});
    return graph;
}

TEST(Search, FindsAPlantedWitnessThatNoGradientPointsTo) {
    for (int seed = 0; seed < seed_count(24); ++seed) {
        const int size = 2 + seed % 24;
        const Network network = network_of(needle_graph(Random(seed).vector(size, 0.1, 0.9)));
        for (const Method method : {Method::automatic, Method::search, Method::milp}) {
            const Query query{.input = std::vector(size, 0.5), .label = 0, .epsilon = 0.5};
            EXPECT_EQ(
                audited::verify(network, query, {.method = method, .attack = seed % 2 == 0}).status,
                Status::violated)
                << seed;
        }
    }
}

// The least of the outputs moves one input a step, so fifty steps cannot raise a hundred.
TEST(Attack, APatientClimbRaisesEveryConstraintOfAConjunctionAtOnce) {
    constexpr int size = 100;
    Matrix identity(size, std::vector(size, 0.0));
    Conjunction all_high;
    for (int i = 0; i < size; ++i) {
        identity[i][i] = 1;
        all_high.push_back({.outputs = {{i, 1}}, .constant = -0.9});
    }
    Model model{.graph = graph_with_input(size)};
    model.graph.layers.push_back({.terms = {term(0, identity)}, .bias = std::vector(size, 0.0)});
    const UnsafeSet unsafe{.cases = {{unit_box(size), {all_high}}}};
    for (const bool is_patient : {false, true}) {
        const Options options;
        Ledger ledger(model, unsafe, Aim::sign, options, {});
        Workspace work(make_problem(model.graph, unsafe.cases[0]), options, ledger);
        attack(work, {.restarts = 16, .steps = 50, .is_patient = is_patient});
        EXPECT_EQ(ledger.result().status == Status::violated, is_patient);
    }
}

TEST(Search, NoSplitNodeIsBoundedBelowAPointThatItHolds) {
    for (int seed = 0; seed < seed_count(60); ++seed) {
        Random random(seed);
        const FlatGraph graph = flatten(dense_graph({10, 16, 16, 16, 1}, random));
        const NeuronBounds bounds = interval_bounds(graph, unit_box(10));
        const PackedGraph packed(graph, bounds);
        const std::vector objectives = {sum_of(graph, bounds, graph.size() - 1)};
        const NeuronBounds own =
            seed % 2 == 0 ? with_partition_cuts(packed, bounds, objectives[0], {}) : bounds;
        NeuronBrancher brancher(packed, own, objectives);
        const Activity known = evaluate(graph, random.point(unit_box(10)));
        std::vector<Subproblem> path = brancher.roots(0, -infinity, false).nodes;
        while (!path[0].candidates.empty()) {
            path = brancher.children(path, -infinity, false).nodes;
            path = {path[known.sums[path[0].ranges.back().neuron] >= 0 ? 0 : 1]};
            ASSERT_GE(path[0].bound(), known.sums.back()) << seed;
        }
        EXPECT_GT(path[0].ranges.size(), 3U);
    }
}

TEST(Search, NoBoxIsShrunkOrDroppedPastAPointThatReachesTheCutoff) {
    for (int seed = 0; seed < seed_count(300); ++seed) {
        Random random(seed);
        Region region = unit_box(4);
        const std::vector<double> point = random.point(region);
        const L1Ball l1{random.vector(4, 0, 1), random.vector(4, 0.2, 5)};
        const std::array<Ball, 3> balls{Ball(), l1, L2Ball{l1.centre, l1.weight}};
        region.ball = balls[seed % 3];
        // The point is on the ball's surface, where the bounds are tightest.
        const double radius = distance_in_ball(region, point) * (1 + 1e-12);
        region.ball = std::array<Ball, 3>{Ball(), L1Ball{l1.centre, l1.weight, radius},
                                          L2Ball{l1.centre, l1.weight, radius}}[seed % 3];
        const Problem problem = make_problem(dense_graph({4, 16, 16, 16, 1}, random),
                                             {region, {{{.outputs = {{0, 1}}}}}});
        const NeuronBounds bounds = interval_bounds(problem.graph, problem.region);
        const PackedGraph packed(problem.graph, bounds);
        const std::array goals{0};
        InputBrancher brancher(problem, packed, bounds, goals);
        const Activity known = evaluate(problem.graph, point);
        Subproblem box = brancher.roots(0, known.sums.back(), false).nodes[0];
        for (int depth = 0; depth < 40; ++depth) {
            ASSERT_EQ(box.open.size(), 1U) << seed;
            const std::vector<Interval> sums = box.within(bounds).sums;
            for (int n = 0; n < problem.graph.size(); ++n) {
                ASSERT_LE(known.sums[n], sums[n].upper) << seed;
                ASSERT_GE(known.sums[n], sums[n].lower) << seed;
            }
            if (box.candidates.empty()) {
                break;
            }
            const auto [input, level] = box.candidates[0];
            box = brancher.children({&box, 1}, known.sums.back(), false)
                      .nodes[known.sums[input] >= level ? 0 : 1];
        }
    }
}

TEST(Search, SplittingInputsReachesTheOraclesOptimum) {
    for (int seed = 0; seed < seed_count(60); ++seed) {
        Random random(seed);
        const Model model{.graph = dense_graph({2 + seed % 2, 6, 6, 3}, random)};
        UnsafeSet unsafe{.cases = {{unit_box(2 + seed % 2),
                                    {{{.outputs = {{0, 1}}}}, {{.outputs = {{1, 1}}}}}}}};
        unsafe.cases[0].conjunctions[1].push_back({.outputs = {{2, -1}}, .constant = 0.5});
        const Options options{.attack = false};
        Ledger ledger(model, unsafe, Aim::maximum, options, {});
        Workspace work(make_problem(model.graph, unsafe.cases[0]), options, ledger);
        search_inputs(work);
        const Result result = ledger.result();
        const double truth = oracle_margin(model.graph, unsafe.cases[0]);
        EXPECT_EQ(result.status, Status::optimal) << seed << ' ' << result.reason;
        EXPECT_LE(result.lower, truth + 1e-6) << seed;
        EXPECT_GE(result.upper, truth - 1e-6) << seed;
    }
}

TEST(Search, WithPartitionCutsItReachesTheOraclesOptimum) {
    for (int seed = 0; seed < seed_count(80); ++seed) {
        const Instance instance = random_instance(seed);
        const Model& model = instance.network.model();
        const UnsafeSet unsafe =
            Robustness(instance.network, instance.query).within(instance.query.epsilon);
        const Options options{.attack = false};
        Ledger ledger(model, unsafe, Aim::maximum, options, {});
        Workspace work(make_problem(model.graph, unsafe.cases[0]), options, ledger);
        for (const int goal : ledger.open_goals()) {
            EXPECT_TRUE(search_goal(work, goal, 1e6, 64)) << seed;
        }
        const Result result = ledger.result();
        const double truth = oracle_margin(model.graph, unsafe.cases[0]);
        const double slack = 1e-6 * std::max(std::abs(truth), 1.0);
        EXPECT_LE(result.lower, truth + slack) << seed;
        EXPECT_GE(result.upper, truth - slack) << seed;
        EXPECT_TRUE(result.status == Status::optimal || instance.family == Family::badly_scaled)
            << seed << ' ' << result.reason;
    }
}

TEST(Search, GoalsThatTakeTurnsReachTheOptimumOfTheMilp) {
    int long_searches = 0;
    for (int seed = 0; seed < seed_count(6); ++seed) {
        Random random(seed);
        const Network network = network_of(dense_graph({16, 14, 14, 4}, random));
        Query labelled{.input = random.vector(16, 0, 1), .epsilon = 0.6};
        labelled.label = predicted_class(network.evaluate(labelled.input));
        const Result milp = audited::find_adversary(network, labelled, {.method = Method::milp});
        const Result search =
            audited::find_adversary(network, labelled, {.method = Method::search, .attack = false});
        ASSERT_EQ(search.status, Status::optimal) << seed;
        EXPECT_GE(search.upper, milp.lower) << seed;
        EXPECT_LE(search.lower, milp.upper) << seed;
        long_searches += search.nodes > 300 ? 1 : 0;
    }
    EXPECT_GE(long_searches, seed_count(6) / 2);
}

TEST(Search, RefinedNeuronsAreNarrowerAndStillHoldEveryPoint) {
    Random random(3);
    const Model model{.graph = dense_graph({14, 16, 16, 16, 1}, random)};
    const UnsafeSet unsafe{.cases = {{unit_box(14), {{{.outputs = {{0, 1}}}}}}}};
    const Options options;
    Ledger ledger(model, unsafe, Aim::maximum, options, {});
    Workspace work(make_problem(model.graph, unsafe.cases[0]), options, ledger);
    const auto total_width = [&] {
        double width = 0;
        for (const int n : unstable_neurons(work.graph(), work.bounds, 3)) {
            width += work.bounds.sums[n].width();
        }
        return width;
    };
    narrow_by_linear_bounds(work.packed, work.bounds, 20, {});
    const double without_splits = total_width();
    Refinement(work, 2).run(work);
    EXPECT_LT(total_width(), 0.8 * without_splits);
    for (int sample = 0; sample < 5000; ++sample) {
        const Activity activity = evaluate(work.graph(), random.point(unit_box(14)));
        for (int n = 0; n < work.graph().size(); ++n) {
            ASSERT_LE(activity.sums[n], work.bounds.sums[n].upper);
            ASSERT_GE(activity.sums[n], work.bounds.sums[n].lower);
        }
    }
}

TEST(Search, CondensedAndRefinedAndHalvedProblemsPassTheAudit) {
    struct Shape {
        std::vector<int> sizes;
        Norm norm;
        double epsilon;
    };
    const std::vector<Shape> shapes{{{300, 300, 200, 3}, Norm::linf, 0.002},
                                    {{300, 300, 200, 3}, Norm::l1, 0.15},
                                    {{20, 24, 24, 24, 24, 3}, Norm::linf, 0.16},
                                    {{4, 30, 30, 30, 3}, Norm::linf, 0.6}};
    for (int seed = 0; seed < seed_count(8); ++seed) {
        Random random(seed);
        const auto& [sizes, norm, epsilon] = shapes[seed % 4];
        const Network network = network_of(dense_graph(sizes, random));
        const Query query{
            .input = random.vector(sizes[0], 0, 1), .epsilon = epsilon, .norm = norm, .target = 1};
        const Result result =
            audited::find_adversary(network, query, {.method = Method::search, .gap = 0.001});
        EXPECT_EQ(result.status, Status::optimal) << seed;
    }
}

TEST(Search, AFullFrontierGoesDepthFirstAndStillBoundsEveryNode) {
    Frontier frontier(2 * Subproblem().bytes());
    for (const double bound : {1, 5, 9, 3}) {
        frontier.push({.open = {{{bound}}}});
    }
    EXPECT_EQ(frontier.bound(), 9);
    for (const double bound : {3, 9, 5, 1}) {
        EXPECT_EQ(frontier.pop().bound(), bound);
    }
}

TEST(Search, OneThreadAndOneSeedRepeatExactly) {
    for (const int inputs : {5, 20}) {
        Random random(inputs);
        const Network network = network_of(dense_graph({inputs, 16, 16, 2}, random));
        const Query query{.input = random.vector(inputs, 0, 1), .epsilon = 0.3, .target = 1};
        for (const Method method : {Method::search, Method::milp}) {
            const Result first = find_adversary(network, query, {.method = method, .threads = 1});
            const Result second = find_adversary(network, query, {.method = method, .threads = 1});
            EXPECT_EQ(first.status, Status::optimal);
            EXPECT_EQ(first.upper, second.upper);
            EXPECT_EQ(first.nodes, second.nodes);
            EXPECT_EQ(first.witness, second.witness);
        }
    }
}

}  // namespace
}  // namespace partita::testing
