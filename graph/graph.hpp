#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "curves/curve.hpp"
#include "graph/weights.hpp"

namespace partita {

/// One summand of a layer: a matrix times the values of an earlier layer.
struct Term {
    int source = 0;
    Weights weights;

    bool operator==(const Term&) const = default;
};

/// The sums of `Weights::nonzeros` and of `Weights::row_length` over some terms.
std::size_t nonzeros_of(std::span<const Term> terms);
int row_length(std::span<const Term> terms, int row);

bool has_kernel(std::span<const Term> terms);

/// How far a neuron's sum may be from the one that the file defines in real arithmetic, because
/// folding rounded its coefficients: at most `weights` * (largest |value| read) + `bias`, where
/// the largest is taken over the whole of every source layer.
struct FoldingError {
    double weights = 0;
    double bias = 0;
    /// The largest weight and constant that cancelled out in folding. A runtime, which does not
    /// fold, still rounds at their size.
    double cancelled_weight = 0;
    double cancelled_bias = 0;
    /// Whether no rounded weight came out as zero. The largest is then only that of the row's own
    /// entries.
    bool is_on_entries = false;

    bool operator==(const FoldingError&) const = default;
};

/// How a neuron's value follows from its row.
enum class Activation : char {
    /// It is the sum.
    none,
    relu,
    /// A ReLU that can only lower the outputs, as in min(a, b) = a - relu(a - b). Its convex
    /// relaxation is exact when they are maximised, so it needs no binary and no branching. Only a
    /// property adds these.
    hinge,
    /// Its layer's Curve, at the sum.
    curve,
    /// The row names two neurons with curves, by weights of 1, and there is no bias. Both the sum
    /// and the value are the product of their values.
    product,
};

/// Whether it is not piecewise linear.
constexpr bool is_curved(Activation activation) {
    return activation == Activation::curve || activation == Activation::product;
}

/// A neuron's value at its sum, and the slope there. The curve counts only if it has one.
inline Tangent activate(Activation activation, const Curve& curve, double sum) {
    switch (activation) {
        case Activation::relu:
        case Activation::hinge:
            return {std::max(sum, 0.0), sum > 0 ? 1.0 : 0.0};
        case Activation::curve:
            return curve.at(sum);
        case Activation::none:
        case Activation::product:
            break;
    }
    return {sum, 1};
}

/// A neuron, by its layer and its place there.
struct Place {
    int layer = 0;
    int index = 0;
};

/// The two neurons that a row of a product's terms names.
std::array<Place, 2> factors_of(std::span<const Term> terms, int row);

/// Neurons that read earlier layers, with one activation. No two terms have the same source, and
/// every number is finite.
struct Layer {
    /// Where the layer came from, for messages.
    std::string name;
    std::vector<Term> terms;
    std::vector<double> bias;
    Activation activation = Activation::none;
    Curve curve;
    /// One for each neuron, or empty if nothing was rounded or cancelled.
    std::vector<FoldingError> folding_error;
    /// If it is not 0, an earlier layer with the same size and activation, and likely close values.
    int twin = 0;

    [[nodiscard]] int size() const { return static_cast<int>(bias.size()); }
};

/// A network as a DAG in topological order. Layer 0 is the input: it has no terms, and a zero bias
/// that gives its size. The last layer, which is never layer 0, is the output.
struct Graph {
    std::vector<Layer> layers;

    [[nodiscard]] int input_size() const { return layers.front().size(); }
    [[nodiscard]] int output_size() const { return layers.back().size(); }
    [[nodiscard]] bool is_curved() const {
        return std::ranges::any_of(layers, partita::is_curved, &Layer::activation);
    }
};

/// A graph of the input layer alone, to append layers to.
Graph graph_with_input(int size);

/// The sums of a layer, from the values of those before it.
std::vector<double> sums_of(const Layer& layer, std::span<const std::vector<double>> values);

/// The values of every layer at `input`.
std::vector<std::vector<double>> evaluate_layers(const Graph& graph, std::span<const double> input);

/// The values of the last layer at `input`.
std::vector<double> evaluate(const Graph& graph, std::span<const double> input);

}  // namespace partita
