// The paper's propositions, on the values of LP relaxations.

#include "verify/milp/relaxation.hpp"

#include <gtest/gtest.h>

#include "tests/support/random_networks.hpp"
#include "verify/milp/tighten.hpp"
#include "verify/questions/robustness.hpp"

namespace partita::testing {
namespace {

constexpr int every_input = 1000;

/// The last neuron of a network over a box, with interval bounds.
class Relaxed {
public:
    Relaxed(const Graph& graph, const Region& region)
        : graph_(flatten(graph)), bounds_(interval_bounds(graph_, region)) {}

    static Relaxed random(int seed) {
        Random random(seed);
        return {dense_graph({4, 4, 4, 1}, random),
                {random.vector(4, -1, 0), random.vector(4, 0, 1)}};
    }

    double value(Formulation formulation, int groups, CutFamilies cuts = {},
                 Strategy strategy = Strategy::equal_size) const {
        std::vector<GroupedSum> sums(graph_.size());
        for (int n = graph_.input_size(); n < graph_.size(); ++n) {
            sums[n] = group_inputs(graph_, bounds_, n, {strategy, groups});
        }
        const Blueprint blueprint{graph_, bounds_, bounds_, sums, formulation};
        Relaxation relaxation(blueprint, encode(blueprint, std::vector{graph_.size() - 1}), cuts);
        return relaxation.maximise(relaxation.sum(graph_.size() - 1), -infinity, {}).bound;
    }

private:
    FlatGraph graph_;
    NeuronBounds bounds_;
};

TEST(Relaxation, LiftedEqualsNonLiftedAndTheRowsAddedAsViolated) {
    for (int seed = 0; seed < 40; ++seed) {
        const Relaxed relaxed = Relaxed::random(seed);
        for (const int groups : {2, 3}) {
            const double lifted = relaxed.value(Formulation::partition, groups);
            EXPECT_NEAR(relaxed.value(Formulation::non_lifted, groups), lifted, 1e-6) << seed;
            EXPECT_NEAR(relaxed.value(Formulation::big_m, groups, {.partition = true}), lifted,
                        1e-4)
                << seed;
        }
    }
}

TEST(Relaxation, OneGroupHasTheBigMRelaxation) {
    for (int seed = 0; seed < 40; ++seed) {
        const Relaxed relaxed = Relaxed::random(seed);
        EXPECT_NEAR(relaxed.value(Formulation::partition, 1), relaxed.value(Formulation::big_m, 1),
                    1e-6);
    }
}

TEST(Relaxation, AGroupForEachInputIsTheHullAndBigMWithEveryCut) {
    for (int seed = 0; seed < 40; ++seed) {
        const Relaxed relaxed = Relaxed::random(seed);
        const double hull = relaxed.value(Formulation::hull, every_input);
        EXPECT_NEAR(relaxed.value(Formulation::partition, 4), hull, 1e-6) << seed;
        EXPECT_NEAR(relaxed.value(Formulation::big_m, 1, {.hull = true}), hull, 1e-4) << seed;
    }
}

TEST(Relaxation, SplittingAGroupNeverLoosensAndOftenTightens) {
    int tightened = 0;
    for (int seed = 0; seed < 40; ++seed) {
        const Relaxed relaxed = Relaxed::random(seed);
        const double one = relaxed.value(Formulation::partition, 1);
        const double two = relaxed.value(Formulation::partition, 2);
        const double four = relaxed.value(Formulation::partition, 4);
        EXPECT_LE(two, one + 1e-7) << seed;
        EXPECT_LE(four, two + 1e-7) << seed;
        tightened += four < two - 1e-3 && two < one - 1e-3 ? 1 : 0;
    }
    EXPECT_GT(tightened, 10);
}

/// relu(w . x + bias) less `price` . x.
Graph one_neuron(const std::vector<double>& weights, double bias,
                 const std::vector<double>& price) {
    Graph graph = graph_with_input(static_cast<int>(weights.size()));
    graph.layers.push_back(
        {.terms = {term(0, {weights})}, .bias = {bias}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {term(0, {price}), term(1, {{1}})}, .bias = {0}});
    return graph;
}

TEST(Relaxation, ThePapersExampleHasItsRows) {
    // w = (1, 1, 100, 100) and b = -150, at x = (1, 0, 1, 0), where the ReLU is 0. With s the
    // binary, y <= 52 s throughout. Big-M has y <= 101 - 150 s. The groups {1, 2} and {3, 4} add y
    // <= 1 + 50 s and y <= 100 - 148 s; {1, 3} and {2, 4} add y <= 0 - 49 s.
    const auto highest_output = [](const std::vector<std::vector<int>>& groups) {
        const FlatGraph graph = flatten(one_neuron({1, 1, 100, 100}, -150, {0, 0, 0, 0}));
        const NeuronBounds bounds = interval_bounds(graph, {{0, 0, 0, 0}, {1, 1, 1, 1}});
        std::vector<GroupedSum> sums(graph.size(), {.constant = -150});
        for (const std::vector<int>& sources : groups) {
            Group& group = sums[4].groups.emplace_back(Group{.sources = sources});
            for (const int i : sources) {
                group.weights.push_back(i < 2 ? 1 : 100);
            }
            group.when_active =
                group.when_inactive = {interval_of(graph, bounds, group.terms(), 0, 0)};
        }
        const Blueprint blueprint{graph, bounds, bounds, sums, Formulation::partition};
        Relaxation relaxation(blueprint, encode(blueprint, std::vector{5}), {});
        for (int i = 0; i < 4; ++i) {
            const double value = i % 2 == 0 ? 1 : 0;
            relaxation.program().set_range(relaxation.encoding().values[i].plus, {value, value});
        }
        return relaxation.maximise(relaxation.sum(5), -infinity, {}).bound;
    };
    EXPECT_NEAR(highest_output({{0, 1, 2, 3}}), 52 * 101 / 202.0, 1e-6);
    EXPECT_NEAR(highest_output({{0, 1}, {2, 3}}), 52 * 0.5, 1e-6);
    EXPECT_NEAR(highest_output({{0, 2}, {1, 3}}), 0, 1e-6);
    EXPECT_NEAR(highest_output({{0}, {1}, {2}, {3}}), 0, 1e-6);
}

TEST(Relaxation, TheHullOfOneNeuronIsExactOverABoxAndOverABall) {
    // A ReLU plus a linear function is the greater of two linear functions.
    for (int seed = 0; seed < 60; ++seed) {
        Random random(seed);
        const std::vector<double> weights = random.vector(5, -1, 1);
        std::vector<double> price = random.vector(5, 0, 1);
        std::vector<double> both(5);
        for (int i = 0; i < 5; ++i) {
            price[i] *= -weights[i];
            both[i] = weights[i] + price[i];
        }
        Region region{std::vector(5, -1.0), std::vector(5, 1.0)};
        if (seed % 2 == 1) {
            region.ball = L1Ball{random.vector(5, -1, 1), random.vector(5, 0.5, 2), 2.5};
        }
        Graph pieces = graph_with_input(5);
        pieces.layers.push_back({.terms = {term(0, {price, both})}, .bias = {0, 0.25}});
        const NeuronBounds exact = interval_bounds(flatten(pieces), region);
        EXPECT_NEAR(Relaxed(one_neuron(weights, 0.25, price), region)
                        .value(Formulation::big_m, 1, {.hull = !region.ball, .ball = true}),
                    std::max(exact.sums[5].upper, exact.sums[6].upper), 1e-4)
            << seed;
    }
}

TEST(Tightening, SampledPointsSatisfyEveryTightenedRowAndCut) {
    for (int seed = 0; seed < seed_count(96); ++seed) {
        const Instance instance = random_instance(seed);
        const UnsafeSet unsafe =
            Robustness(instance.network, instance.query).within(instance.query.epsilon);
        Options options{.bounds = seed % 3 == 0 ? Bounds::lp_sides : Bounds::lp};
        options.partitions = seed % 5 < 3 ? std::nullopt : std::optional(2);
        Ledger ledger(instance.network.model(), unsafe, Aim::maximum, options, {});
        Workspace work(make_problem(instance.network.model().graph, unsafe.cases[0]), options,
                       ledger);
        const MilpPlan plan = plan_milp(work);
        const Tightening tightening = tighten(work, plan, {});
        const Blueprint blueprint = tightening.blueprint(work, plan);
        const int goal = work.problem.goals[0].neuron;
        Relaxation root(blueprint, encode(blueprint, {&goal, 1}), plan.root_cuts);
        root.maximise(root.sum(goal), -infinity, {});
        Random random(seed);
        for (int sample = 0; sample < 100; ++sample) {
            const Activity activity = evaluate(work.graph(), random.point(work.problem.region));
            const std::vector<double> point = point_at(blueprint, root.encoding(), activity);
            for (const Row& row : root.program().model().rows) {
                ASSERT_LE(row.violation(point), row.error + 1e-14) << seed << ' ' << row.name;
            }
        }
    }
}

}  // namespace
}  // namespace partita::testing
