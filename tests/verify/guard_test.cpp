// Each row of guard.csv is a question about a few seeded networks, with the statuses and the
// counted work on record. A change may not lose a status, or add half to the work. Each test prints
// its row as it is now, to put on record what a change has gained.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

#include "graph/model.hpp"
#include "graph/work.hpp"
#include "partita/partita.hpp"
#include "tests/support/curved_networks.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

struct GuardRow {
    std::string network;
    std::string question;
    std::string norm;
    std::string method;
    double radius = 0;
    /// For a comparison.
    double tolerance = 0;
    /// The initial of each seed's status, with `x` for violated.
    std::string statuses;
    /// In millions.
    double work = 0;
};

std::vector<GuardRow> guard_rows() {
    std::ifstream file(PARTITA_SOURCE_DIR "/tests/verify/guard.csv");
    std::vector<GuardRow> rows;
    std::string line;
    for (std::getline(file, line); std::getline(file, line);) {
        std::ranges::replace(line, ',', ' ');
        GuardRow& row = rows.emplace_back();
        std::istringstream(line) >> row.network >> row.question >> row.norm >> row.method >>
            row.radius >> row.tolerance >> row.statuses >> row.work;
    }
    return rows;
}

Graph guarded_graph(const std::string& name, int seed) {
    const std::map<std::string, std::vector<int>> dense{{"small", {3, 8, 8, 3}},
                                                        {"wide", {30, 40, 20, 3}},
                                                        {"deep", {16, 20, 20, 20, 20, 3}},
                                                        {"control", {4, 30, 30, 30, 3}}};
    Random random(seed);
    if (name == "residual") {
        return residual_graph(6, 3, 1, false, random);
    }
    if (name == "curved" || name == "curved13") {
        return random_curved_graph(seed, name == "curved" ? 2 : 13, false);
    }
    return dense_graph(dense.at(name), random);
}

/// The same graph with slightly other weights in its last layer.
Graph retrained(Graph graph, Random& random) {
    for (Term& term : graph.layers.back().terms) {
        change_weights(term, [&](double weight) { return weight * random.uniform(0.9, 1.1); });
    }
    return graph;
}

Result ask_guarded(const GuardRow& row, int seed) {
    const std::map<std::string, Norm> norms{
        {"linf", Norm::linf}, {"l1", Norm::l1}, {"l2", Norm::l2}};
    const std::map<std::string, Method> methods{
        {"auto", Method::automatic}, {"search", Method::search}, {"milp", Method::milp}};
    const Graph graph = guarded_graph(row.network, seed);
    const Network network = network_of(graph);
    Random random(seed);
    Query query{.input = random.vector(network.input_size(), -0.3, 0.3),
                .epsilon = row.radius,
                .norm = norms.at(row.norm),
                .clip = Clip{-1, 1}};
    query.label = predicted_class(network.evaluate(query.input));
    const Options options{.method = methods.at(row.method), .timeout = 100, .threads = 1};
    if (row.question == "verify") {
        return verify(network, query, options);
    }
    if (row.question == "adversary") {
        return find_adversary(network, query, options);
    }
    if (row.question == "distortion") {
        query.epsilon = 0;
        return find_distortion(network, query, options);
    }
    const InputRegion region = region_around(network, query);
    if (row.question == "range") {
        return find_range(network, region, 0, options);
    }
    if (row.question == "compare") {
        return verify(
            network,
            equivalence(network, network_of(retrained(graph, random)), region, row.tolerance),
            options);
    }
    return verify(network,
                  monotonicity(network, region,
                               {.increasing = {0}, .outputs = {0}, .tolerance = row.tolerance}),
                  options);
}

class Guard : public ::testing::TestWithParam<GuardRow> {};

TEST_P(Guard, KeepsItsStatusesAndItsWork) {
    const GuardRow& row = GetParam();
    const std::int64_t before = work_done;
    std::string statuses;
    for (int seed = 0; seed < std::ssize(row.statuses); ++seed) {
        statuses += std::string_view("vxmout?e")
                        .at(static_cast<std::size_t>(ask_guarded(row, seed).status));
    }
    const double work = static_cast<double>(work_done - before) / 1e6;
    std::cout << fmt::format("{},{},{},{},{},{},{},{:.3g}\n", row.network, row.question, row.norm,
                             row.method, row.radius, row.tolerance, statuses, work);
    EXPECT_EQ(statuses, row.statuses);
    EXPECT_LT(work, 1.5 * row.work);
}

INSTANTIATE_TEST_SUITE_P(Rows, Guard, ::testing::ValuesIn(guard_rows()), [](const auto& test) {
    const GuardRow& row = test.param;
    return fmt::format("{}_{}_{}_{}", row.network, row.question, row.norm, row.method);
});

}  // namespace
}  // namespace partita::testing
