// The ways in which Cbc and Clp are known to call a feasible model infeasible.

#include <gtest/gtest.h>

#include <set>

#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_networks.hpp"
#include "tests/verify/audited.hpp"
#include "verify/milp/relaxation.hpp"
#include "verify/solver/branch_and_cut.hpp"
#include "verify/solver/dual_bound.hpp"
#include "verify/solver/safe_tree.hpp"

namespace partita::testing {
namespace {

/// The last neuron of a network over the unit cube, and the best value at sampled points.
struct Feasible {
    Feasible(const Graph& network, Random& random)
        : graph(flatten(network)),
          region{std::vector(graph.input_size(), 0.0), std::vector(graph.input_size(), 1.0)},
          bounds(interval_bounds(graph, region)),
          relaxation({graph, bounds, bounds},
                     encode({graph, bounds, bounds}, std::vector{graph.size() - 1}), {}),
          objective(relaxation.sum(graph.size() - 1)) {
        for (int sample = 0; sample < 300; ++sample) {
            known = std::max(known, evaluate(network, random.point(region)).back());
        }
    }

    /// The bound that Cbc proves when only values of at least the known one matter.
    double proven_bound(std::int64_t node_limit = 100'000) {
        return branch_and_cut(
                   relaxation.program(), objective,
                   {.cutoff = [&] { return known; },
                    .on_point = [](std::span<const double>) {},
                    .on_bound = [&](const Proven& proven) { EXPECT_GE(proven.bound, known); },
                    .should_stop = [&](std::int64_t nodes) { return nodes >= node_limit; }})
            .bound;
    }

    FlatGraph graph;
    Region region;
    NeuronBounds bounds;
    Relaxation relaxation;
    Expression objective;
    double known = -infinity;
};

TEST(Cbc, KeepsAKnownPointWhenWeightsAllButVanish) {
    for (int seed = 0; seed < seed_count(500); ++seed) {
        Random random(seed);
        Graph graph = dense_graph({4, 6, 6, 1}, random);
        for (Layer& layer : std::span(graph.layers).subspan(1)) {
            change_weights(layer.terms[0], [&](double weight) {
                return weight * (random.below(2) == 0 ? 1 : std::pow(10, random.uniform(-9, 0)));
            });
        }
        Feasible feasible(graph, random);
        ASSERT_GE(feasible.proven_bound(), feasible.known) << seed;
    }
}

TEST(Cbc, KeepsAKnownPointUnderAHugeBigM) {
    int proofs = 0;
    for (int seed = 0; seed < seed_count(200); ++seed) {
        Random random(seed);
        Feasible feasible(dense_graph({4, 6, 6, 1}, random), random);
        const double big_m = std::pow(10, 1 + seed % 9);
        NeuronBounds loose = feasible.bounds;
        for (int n = 4; n < feasible.graph.size() - seed % 2; ++n) {
            loose.sums[n] = {-big_m, big_m};
        }
        const Blueprint blueprint{feasible.graph, loose, loose};
        const int last = feasible.graph.size() - 1;
        Relaxation relaxation(blueprint, encode(blueprint, {&last, 1}), {});
        const TreeOutcome outcome =
            branch_and_cut(relaxation.program(), relaxation.sum(last),
                           {.cutoff = [&] { return feasible.known; },
                            .on_point = [](std::span<const double>) {},
                            .on_bound = [](const Proven&) {},
                            .should_stop = [](std::int64_t) { return false; }});
        ASSERT_GE(outcome.bound, feasible.known) << seed;
        proofs += outcome.bound < infinity ? 1 : 0;
    }
    EXPECT_EQ(proofs, seed_count(200));
}

TEST(Cbc, KeepsAKnownPointAfterAnInterruptedLpAndWhenStopped) {
    for (int seed = 0; seed < seed_count(40); ++seed) {
        Random random(seed);
        Feasible feasible(dense_graph({20, 30, 30, 1}, random), random);
        const LpSolution cut_short =
            feasible.relaxation.program().maximise(feasible.objective, Deadline(2e-5));
        ASSERT_GE(cut_short.bound, feasible.known) << seed;
        ASSERT_GE(feasible.proven_bound(seed % 8), feasible.known) << seed;
    }
}

TEST(Cbc, KeepsAPointExactlyAtTheBar) {
    Graph graph = graph_with_input(2);
    graph.layers.push_back(
        {.terms = {term(0, {{1, -1}, {-1, 1}})}, .bias = {0, 0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {{1, 1}})}, .bias = {-1}});
    Random random(0);
    Feasible feasible(graph, random);
    ASSERT_EQ(feasible.known, 0);
    EXPECT_GE(feasible.proven_bound(), 0);
}

TEST(Cbc, IsGivenNoMoreCutsThanItCanHold) {
    // A knapsack, and columns that each round of cuts holds down further, so that no cut is slack.
    constexpr int items = 8;
    constexpr int cuts_a_round = 600;
    constexpr int others = 10 * cuts_a_round;
    LinearModel model;
    Expression weight;
    Expression objective;
    for (int k = 0; k < items + others; ++k) {
        model.add_column({.name = "x", .range = {0, 1}, .is_binary = k < items});
        weight.add(variable(k), k < items ? 2 : 0);
        objective.add(variable(k), k < items ? 1 : 1e-3);
    }
    model.rows.push_back(make_row("knapsack", weight <= items + 1, 0));
    std::set<std::ptrdiff_t> held;
    const auto cuts = [&](std::span<const double> point) {
        std::vector<Row> rows;
        for (int k = items; k < items + others && std::ssize(rows) < cuts_a_round; ++k) {
            if (point[k] > 0.75) {
                rows.push_back(make_row("cut", variable(k) <= 0.5, 0));
            }
        }
        return rows;
    };
    branch_and_cut(LinearProgram(model), objective,
                   {.cutoff = [] { return 0.0; },
                    .on_point =
                        [&](std::span<const double> point) {
                            held.insert(std::ranges::count(point.subspan(items), 0.5));
                        },
                    .on_bound = [](const Proven&) {},
                    .should_stop = [](std::int64_t nodes) { return nodes > 5; },
                    .cuts = cuts});
    // Only Cbc's nodes stop in the middle of a round.
    EXPECT_TRUE(held.contains(1000));
}

TEST(Cbc, AnAbsurdCoefficientHidesNoWitness) {
    // The margin is 1e21 relu(x0 - x1) - 1, which is positive almost wherever x0 > x1.
    Graph graph = graph_with_input(2);
    graph.layers.push_back(
        {.terms = {term(0, {{1, -1}})}, .bias = {0}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(1, {{1e21}})}, .bias = {-1}});
    const Result result =
        audited::verify(network_of(graph), {.input = {0, 0.5}, .label = 0, .epsilon = 1},
                        {.method = Method::milp, .attack = false});
    EXPECT_EQ(result.status, Status::violated);
}

TEST(SafeTree, ProvesTheOraclesMaximumWhateverItIsTold) {
    for (int seed = 0; seed < seed_count(60); ++seed) {
        Random random(seed);
        const Graph network = dense_graph({3, 5, 5, 1}, random);
        Feasible feasible(network, random);
        const double truth = oracle_margin(network, {feasible.region, {{{.outputs = {{0, 1}}}}}});
        const LinearProgram& program = feasible.relaxation.program();
        const double cutoff = truth + (seed % 2 == 0 ? 1e-4 : -1e-4);
        const TreeHooks hooks{.cutoff = [&] { return cutoff; },
                              .on_point = [](std::span<const double>) {},
                              .should_stop = [](std::int64_t) { return false; }};
        SafeTree tree(program, feasible.objective, hooks);
        for (int hints = seed % 3 * 20; hints > 0; --hints) {
            NodeHint hint{.is_dropped = random.below(2) == 0};
            for (int column = 0; column < std::ssize(program.model().columns); ++column) {
                if (random.below(4) > 0) {
                    hint.fixings.push_back({column, random.below(2) == 0});
                }
            }
            hint.multipliers = random.vector(static_cast<int>(program.model().rows.size()), -1, 1);
            hint.multipliers[0] *= std::array<double, 4>{1, 1e300, NAN, 0}[random.below(4)];
            tree.follow(hint);
            ASSERT_GE(tree.proven().bound, truth - 1e-8) << seed;
        }
        tree.finish();
        ASSERT_GE(tree.proven().bound, truth - 1e-8) << seed;
        ASSERT_LT(tree.proven().bound, truth + 1e-4) << seed;
    }
}

TEST(LinearProgram, IsEmptyOnlyByAProof) {
    for (const double gap : {0.1, 1e-12, 0.0, -1e-12}) {
        LinearModel model{.columns = {{"x", {0, 1}}, {"y", {0, 1}}}};
        model.rows.push_back(make_row("low", variable(0) + variable(1) <= 1, 0));
        model.rows.push_back(make_row("high", variable(0) + variable(1) >= 1 + gap, 0));
        EXPECT_EQ(LinearProgram(model).maximise(variable(0), {}).is_empty, gap == 0.1) << gap;
    }
}

TEST(DualBound, HoldsForAnyMultipliersAndIsTightForTheSolvers) {
    // x + y over x + 2 y <= 2 in the unit square peaks at (1, 1/2).
    LinearModel model{.columns = {{"x", {0, 1}}, {"y", {0, 1}}}};
    model.rows.push_back(make_row("row", variable(0) + 2 * variable(1) <= 2, 0));
    const Expression objective = variable(0) + variable(1);
    for (const double multiplier : {-3.0, 0.0, 0.2, 0.5, 7.0, 1e308, std::nan("")}) {
        EXPECT_GE(highest(model, dual_envelope(model, objective, {&multiplier, 1})), 1.5);
    }
    EXPECT_NEAR(LinearProgram(model).maximise(objective, {}).bound, 1.5, 1e-9);
}

}  // namespace
}  // namespace partita::testing
