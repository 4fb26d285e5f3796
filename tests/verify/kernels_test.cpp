// Queries on networks that are large enough for kernels, the forward sweep and condensing.

#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

Query query_at_random(const Network& network, double epsilon, Random& random) {
    Query query{.input = random.vector(network.input_size(), -1, 1), .epsilon = epsilon};
    const std::vector<double> scores = network.evaluate(query.input);
    query.label = static_cast<int>(std::ranges::max_element(scores) - scores.begin());
    return query;
}

Graph written_out_graph(Graph graph) {
    for (Layer& layer : graph.layers) {
        for (Term& each : layer.terms) {
            SparseMatrix matrix{.column_count = graph.layers[each.source].size()};
            for (int row = 0; row < layer.size(); ++row) {
                each.weights.for_each_entry(row, std::bind_front(&SparseMatrix::add, &matrix));
                matrix.end_row();
            }
            each.weights = std::move(matrix);
        }
    }
    return graph;
}

TEST(Kernels, GiveTheOraclesOptimumByEveryMethod) {
    for (int seed = 0; seed < seed_count(30); ++seed) {
        Random random(seed);
        const Graph graph = residual_graph(2, 1, 1, seed % 2 == 0, random);
        const Network network = network_of(graph);
        Query query = query_at_random(network, 0.5, random);
        query.norm = seed % 3 == 0 ? Norm::l1 : Norm::linf;
        const double truth = oracle_margin(network_of(written_out_graph(graph)), query);
        for (Options options : {Options{.method = Method::search}, Options{.method = Method::milp},
                                Options{.bounds = Bounds::interval, .partitions = 2}}) {
            SCOPED_TRACE(::testing::Message() << "seed " << seed);
            options.attack = false;
            const Result result = audited::find_adversary(network, query, options);
            EXPECT_EQ(result.status, Status::optimal) << result.reason;
            EXPECT_LE(result.lower.value_or(HUGE_VAL), truth + 1e-4);
            EXPECT_GE(result.upper.value_or(-HUGE_VAL), truth - 1e-4);
        }
    }
}

/// Two inputs, and two wide layers in which few neurons change their sign.
Graph mostly_stable_graph(double spread, Random& random) {
    constexpr int width = 400;
    Graph graph = dense_graph({2, width, width, 3}, random);
    const auto shrink = [](double weight) { return weight / width; };
    change_weights(graph.layers[2].terms.front(), shrink);
    change_weights(graph.layers[3].terms.front(), shrink);
    std::ranges::fill(graph.layers[1].bias, 10);
    std::ranges::fill(graph.layers[2].bias, 100);
    for (int k = 0; k < 3; ++k) {
        graph.layers[1].bias[k] = random.uniform(-0.3, 0.3);
    }
    const std::vector<double> sums = evaluate_layers(graph, std::vector{0.0, 0.0})[2];
    for (int k = 0; k < 3; ++k) {
        graph.layers[2].bias[k] -= sums[k];
    }
    // Scaling one layer up and the next down changes nothing but the sizes of the numbers.
    change_weights(graph.layers[1].terms.front(), [&](double weight) { return weight * spread; });
    std::ranges::for_each(graph.layers[1].bias, [&](double& bias) { bias *= spread; });
    change_weights(graph.layers[2].terms.front(), [&](double weight) { return weight / spread; });
    return graph;
}

TEST(CondensedProblems, BracketTheLargestMarginOnAFineGrid) {
    constexpr int steps = 24;
    for (int seed = 0; seed < seed_count(10); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        Random random(seed);
        const Graph graph = mostly_stable_graph(seed % 2 == 0 ? 1 : 0x1p30, random);
        const Query query{.input = {0, 0}, .epsilon = 1, .target = 1};
        double best = -HUGE_VAL;
        for (int k = 0; k < (steps + 1) * (steps + 1); ++k) {
            const int row = k / (steps + 1);
            const std::vector point = {2.0 * row / steps - 1, 2.0 * (k % (steps + 1)) / steps - 1};
            const std::vector<double> scores = evaluate(graph, point);
            best = std::max(best, scores[1] - scores[0]);
        }
        for (const Method method : {Method::search, Method::milp}) {
            const Result result = audited::find_adversary(
                network_of(graph), query, {.method = method, .attack = false, .gap = 1e-7});
            EXPECT_EQ(result.status, Status::optimal) << result.reason;
            EXPECT_GE(result.upper.value_or(-HUGE_VAL), best);
            EXPECT_GE(result.lower.value_or(-HUGE_VAL), best - 1e-6);
        }
    }
}

/// Large enough for the forward sweep and the lone climb.
struct LargeInstance {
    explicit LargeInstance(int seed)
        : random(seed),
          graph(residual_graph(8, 64, 3, seed % 2 == 0, random)),
          query(query_at_random(network_of(graph), 1e-6, random)) {
        for (double& input : query.input) {
            input = static_cast<float>(input);
        }
        query.target = (query.label + 1) % 3;
    }

    /// With the target's margin at `point` moved to `margin`.
    [[nodiscard]] Network with_margin_at(const std::vector<double>& point, double margin) const {
        const std::vector<double> scores = evaluate(graph, point);
        Graph moved = graph;
        moved.layers.back().bias[query.label] +=
            scores[std::get<int>(query.target)] - scores[query.label] - margin;
        return network_of(std::move(moved));
    }

    /// The corner of the region to which finite differences of the margin point.
    [[nodiscard]] std::vector<double> best_corner() const {
        std::vector<double> corner = query.input;
        const double at_centre = margin_at(query.input);
        for (std::size_t i = 0; i < corner.size(); ++i) {
            std::vector<double> moved = query.input;
            moved[i] += query.epsilon;
            corner[i] += margin_at(moved) > at_centre ? query.epsilon : -query.epsilon;
        }
        return corner;
    }

    [[nodiscard]] double margin_at(const std::vector<double>& point) const {
        const std::vector<double> scores = evaluate(graph, point);
        return scores[std::get<int>(query.target)] - scores[query.label];
    }

    Random random;
    Graph graph;
    Query query;
};

TEST(Kernels, TheForwardSweepsRangesPassTheAudit) {
    // The checker needs a backward pass for each neuron, which the shallowest large network keeps
    // cheap.
    Random random(0);
    const Network network = network_of(residual_graph(24, 32, 1, true, random));
    ASSERT_TRUE(flatten(network.model().graph).nonzeros() >= 1 << 23);
    const Query query = query_at_random(network, 1e-5, random);
    EXPECT_EQ(audited::verify(network, query, {.attack = false}).status, Status::verified);
}

TEST(Kernels, ALargeNetworkIsBoundedJustAboveItsBestCorner) {
    for (int seed = 0; seed < seed_count(4); ++seed) {
        SCOPED_TRACE(::testing::Message() << "seed " << seed);
        const LargeInstance large(seed);
        const std::vector<double> corner = large.best_corner();
        const double rise = large.margin_at(corner) - large.margin_at(large.query.input);
        ASSERT_GT(rise, 0);
        for (const Method method : {Method::automatic, Method::milp}) {
            const Result result = verify(large.with_margin_at(corner, -rise / 10), large.query,
                                         {.method = method, .attack = false});
            EXPECT_EQ(result.status, Status::verified) << result.reason;
            EXPECT_GE(result.upper.value_or(-HUGE_VAL), -rise / 10 - 1e-9);
        }
    }
}

}  // namespace
}  // namespace partita::testing
