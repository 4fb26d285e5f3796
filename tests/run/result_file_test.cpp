#include "run/results/result_file.hpp"

#include <gmock/gmock.h>

#include "inputs/vnnlib/parse.hpp"

namespace partita {
namespace {

/// Its logits are always 0.5 and 2.
Network constant_network(Tail tail = Tail::none) {
    Model model{.graph = graph_with_input(2),
                .inputs = {{"in", {1, 2}}},
                .outputs = {{"out", {1, 2}}},
                .tail = tail};
    model.graph.layers.push_back({.bias = {0.5, 2}});
    return Network(std::move(model));
}

Property property_of(const std::string& text) {
    return Property(
        vnnlib::parse(text, "p.vnnlib", {{"", constant_network()}}, vnnlib::IfEmpty::accept));
}

TEST(ResultFile, HasTheCompetitionsWordsAndWitness) {
    const Network network = constant_network();
    const Property scalars = property_of(
        "(declare-const X_0 Real)(declare-const X_1 Real)"
        "(declare-const Y_0 Real)(declare-const Y_1 Real)"
        "(assert (and (<= -3 X_0 3) (<= -3 X_1 3)))");
    const Result violated{.status = Status::violated, .witness = {0.1F, -0x1p-20F}};
    EXPECT_EQ(result_file_text(network, scalars, violated),
              "sat\n((X_0 0.10000000149011612)\n (X_1 -0.00000095367431640625)\n (Y_0 0.5)\n (Y_1 "
              "2.0))\n");
    EXPECT_EQ(result_file_text(network, scalars, {.status = Status::verified}), "unsat\n");
    EXPECT_EQ(result_file_text(network, scalars, {.status = Status::timeout}), "timeout\n");
    EXPECT_EQ(result_file_text(network, scalars, {.status = Status::unknown}), "unknown\n");
    EXPECT_EQ(result_file_text(network, scalars, {.status = Status::error}), "error\n");

    const Property tensors = property_of(
        "(declare-network f (declare-input X float32 [1,2]) (declare-output Y float32 [2]))"
        "(assert (and (<= 0 X[0,0] 1) (<= 0 X[0,1] 1)))");
    EXPECT_EQ(result_file_text(network, tensors, {.status = Status::violated, .witness = {1, 0}}),
              "sat\nX float32 [1,2]\n1.0\n0.0\nY float32 [2]\n0.5\n2.0\n");
    // The outputs are the file's own: 1 / (1 + e^1.5) is 0.182425...
    EXPECT_THAT(result_file_text(constant_network(Tail::softmax), scalars, violated),
                ::testing::HasSubstr("(Y_0 0.182425"));
}

}  // namespace
}  // namespace partita
