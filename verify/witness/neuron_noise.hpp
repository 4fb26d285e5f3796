#pragma once

#include <cmath>
#include <vector>

#include "graph/graph.hpp"

// How much one neuron's own arithmetic rounds. `largest` is the largest number of its type.
namespace partita {

/// A number for each neuron of each layer.
using ByLayer = std::vector<std::vector<double>>;

constexpr double double_roundoff = 0x1p-53;

/// What the rounding of a neuron's sum depends on.
struct Summands {
    double sum = 0;
    double squares = 0;
    double magnitude = 0;
    /// A power of two that divides them all, or 0.
    double quantum = HUGE_VAL;
    double largest_read = 0;
    int count = 0;
};

Summands summands_of(const Layer& layer, int neuron, const ByLayer& values, double roundoff);

/// The same for every neuron of a layer, without asking whether a sum is exact.
std::vector<Summands> summands_by_products(const Layer& layer, const ByLayer& values);

FoldingError folding_of(const Layer& layer, int neuron);

/// By layer, the largest size of a value in an earlier one.
std::vector<double> largest_before(const ByLayer& values);

/// The most that folding has moved a sum, given the largest value that it reads and of all earlier.
double drift_of(const FoldingError& folding, double largest_read, double largest_earlier);

double variance_of(const Summands& terms, const FoldingError& folding, double roundoff,
                   double largest);

/// The variance of a runtime's own approximation of a curve. Those that saturate are only good to a
/// few roundings of 1, however small their value.
double variance_of_curve(const Curve& curve, double sum, double value, double roundoff,
                         double largest);

}  // namespace partita
