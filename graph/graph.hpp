#pragma once

#include <span>
#include <string>
#include <vector>

#include "graph/weights.hpp"

namespace partita {

/// One summand of a layer: a matrix times the values of an earlier layer.
struct Term {
    int source = 0;
    Weights weights;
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
};

/// Neurons whose sums are an affine map of earlier layers, and whose values are those sums with or
/// without a ReLU. No two terms have the same source, and every number is finite.
struct Layer {
    /// Where the layer came from, for messages.
    std::string name;
    std::vector<Term> terms;
    std::vector<double> bias;
    bool relu = false;
    /// One for each neuron, or empty if nothing was rounded or cancelled.
    std::vector<FoldingError> folding_error;

    [[nodiscard]] int size() const { return static_cast<int>(bias.size()); }
};

/// A network as a DAG in topological order. Layer 0 is the input: it has no terms, and a zero bias
/// that gives its size. The last layer, which is never layer 0, is the output.
struct Graph {
    std::vector<Layer> layers;

    [[nodiscard]] int input_size() const { return layers.front().size(); }
    [[nodiscard]] int output_size() const { return layers.back().size(); }
};

/// A graph of the input layer alone, to append layers to.
Graph graph_with_input(int size);

/// The values of every layer at `input`.
std::vector<std::vector<double>> evaluate_layers(const Graph& graph, std::span<const double> input);

/// The values of the last layer at `input`.
std::vector<double> evaluate(const Graph& graph, std::span<const double> input);

}  // namespace partita
