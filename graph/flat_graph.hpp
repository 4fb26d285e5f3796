#pragma once

#include <span>
#include <vector>

#include "graph/graph.hpp"

namespace partita {

enum class Activation : char {
    none,
    relu,
    /// A ReLU that can only lower the outputs, as in min(a, b) = a - relu(a - b). Its convex
    /// relaxation is exact when they are maximised, so it needs no binary and no branching.
    hinge,
};

/// Neurons `begin` to `end - 1`, which read only neurons before `begin`.
struct LayerRange {
    int begin = 0;
    int end = 0;
};

/// A graph with its neurons numbered throughout, inputs first: the form that engines work on.
/// Neuron n has the sum `weights.row(n) . values + bias[n]`; an input's sum is the input itself.
struct FlatGraph {
    SparseMatrix weights;
    std::vector<double> bias;
    std::vector<Activation> activation;
    /// As in Layer, with the largest value taken over every earlier neuron.
    std::vector<FoldingError> folding_error;
    std::vector<LayerRange> layers;

    [[nodiscard]] int size() const { return static_cast<int>(bias.size()); }
    [[nodiscard]] int input_size() const { return layers.front().end; }
    [[nodiscard]] int layer_count() const { return static_cast<int>(layers.size()); }
    [[nodiscard]] bool is_rectified(int neuron) const {
        return activation[neuron] != Activation::none;
    }

    /// Ends the row being built in `weights`, which becomes the neuron whose number is returned.
    int end_neuron(double neuron_bias, Activation kind, FoldingError error = {});

    /// Makes a layer of the neurons added since the last one.
    void end_layer();
};

FlatGraph flatten(const Graph& graph);

/// The sum and the value of every neuron at one input.
struct Activity {
    std::vector<double> sums;
    std::vector<double> values;
};

Activity evaluate(const FlatGraph& graph, std::span<const double> input);

}  // namespace partita
