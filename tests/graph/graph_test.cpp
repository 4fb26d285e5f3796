#include "graph/graph.hpp"

#include <gtest/gtest.h>

#include "graph/model.hpp"

namespace partita {
namespace {

TEST(Graph, AResidualLayerAddsBothItsSources) {
    const SparseMatrix doubling{
        .column_count = 1, .row_starts = {0, 1}, .columns = {0}, .values = {2}};
    Graph graph = graph_with_input(1);
    graph.layers.push_back(
        {.terms = {{0, doubling}}, .bias = {-1}, .activation = Activation::relu});
    graph.layers.push_back({.terms = {{0, doubling}, {1, doubling}}, .bias = {1}});
    EXPECT_EQ(evaluate(graph, std::vector{3.0}), std::vector{2 * 3 + 2 * 5 + 1.0});
    EXPECT_EQ(evaluate(graph, std::vector{-3.0}), std::vector{2 * -3 + 1.0});
}

TEST(Model, ASingleLogitChoosesClassOneAboveZero) {
    EXPECT_EQ(predicted_class(std::vector{0.5}), 1);
    EXPECT_EQ(predicted_class(std::vector{-0.5}), 0);
}

}  // namespace
}  // namespace partita
