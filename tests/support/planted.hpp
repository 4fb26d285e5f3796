#pragma once

#include "tests/support/random_networks.hpp"

namespace partita::testing {

/// A small network with hostile scales, and a query whose region holds a known counterexample.
/// Class 0 is the label and always scores 0, so the margin is the score of class 1.
struct Planted {
    Graph graph;
    Query query;
    /// The counterexample, which is a float32 point, and its margin and distance.
    std::vector<double> point;
    double margin = 0;
    double distance = 0;
    /// What the outputs have been multiplied by.
    double scale = 1;
    /// If the shape says so: a change of the last bias that leaves every margin below zero.
    std::optional<double> to_make_robust;
};

/// Seeds go through the shapes: a peak beside a pit at the region's centre, the same on a plateau
/// just below zero, gentle slopes beside a cliff, and a random network with a cliff.
Planted planted_instance(int seed, Norm norm);

/// The margin at `input`, in extended precision.
double planted_margin(const Graph& graph, std::span<const double> input);

double distance_from_sample(const Query& query, std::span<const double> input);

}  // namespace partita::testing
