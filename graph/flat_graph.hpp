#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/graph.hpp"

namespace partita {

/// Neurons `begin` to `end - 1`, which read only neurons before `begin`.
struct FlatLayer {
    int begin = 0;
    int end = 0;
    /// By ascending source. They share their weights with the model's.
    std::vector<Term> terms;
    /// As in Layer, with the largest value taken over every earlier neuron.
    std::vector<FoldingError> folding_error;
    /// For its neurons that have one.
    Curve curve;

    [[nodiscard]] int size() const { return end - begin; }
    /// The part of `all`, which goes by neuron, that belongs to this layer.
    template <class Vector>
    [[nodiscard]] auto part_of(Vector& all) const {
        return std::span(all).subspan(begin, size());
    }
};

/// One neuron's weights, written out. Its columns are neurons.
struct NeuronRow {
    std::vector<int> columns;
    std::vector<double> values;

    [[nodiscard]] std::size_t size() const { return columns.size(); }
    /// Appends an entry, unless it is zero.
    void add(int column, double value) {
        if (value != 0) {
            columns.push_back(column);
            values.push_back(value);
        }
    }
    // NOLINTNEXTLINE(google-explicit-constructor): as a string gives its view.
    operator SparseMatrix::Row() const { return {columns, values}; }
};

/// A graph with its neurons numbered throughout, inputs first: the form that engines work on.
/// Neuron n has the sum `row(n) . values + bias[n]`; an input's sum is the input itself.
class FlatGraph {
public:
    std::vector<double> bias;
    std::vector<Activation> activation;
    std::vector<FlatLayer> layers;
    /// Empty, or by neuron: its counterpart in an earlier network of the graph, or 0.
    std::vector<int> twins;

    [[nodiscard]] int size() const { return static_cast<int>(bias.size()); }
    [[nodiscard]] int input_size() const { return layers.front().end; }
    [[nodiscard]] int layer_count() const { return static_cast<int>(layers.size()); }
    [[nodiscard]] bool is_linear(int neuron) const {
        return activation[neuron] == Activation::none;
    }
    [[nodiscard]] bool is_rectified(int neuron) const {
        return activation[neuron] == Activation::relu || activation[neuron] == Activation::hinge;
    }
    [[nodiscard]] bool has_curve(int neuron) const {
        return activation[neuron] == Activation::curve;
    }
    [[nodiscard]] const Curve& curve_of(int neuron) const { return layers[layer_of(neuron)].curve; }
    [[nodiscard]] std::array<int, 2> factors_of(int layer, int neuron) const;

    /// A layer with a curve or a product has nothing else.
    [[nodiscard]] bool is_layer_of(Activation kind, int layer) const {
        return layers[layer].size() > 0 && activation[layers[layer].begin] == kind;
    }

    /// The first layer that is not piecewise linear, or the number of layers.
    [[nodiscard]] int first_curved_layer() const;
    [[nodiscard]] bool is_curved() const { return first_curved_layer() < layer_count(); }
    [[nodiscard]] bool has_twins() const { return !twins.empty(); }
    /// Whether no goal depends on the neuron, so that narrowing it is not worth any work.
    [[nodiscard]] bool is_spare(int neuron) const {
        return neuron < std::ssize(is_spare_) && is_spare_[neuron] != 0;
    }
    [[nodiscard]] int layer_of(int neuron) const {
        const auto is_before = [&](const FlatLayer& layer) { return layer.end <= neuron; };
        return static_cast<int>(std::ranges::partition_point(layers, is_before) - layers.begin());
    }
    [[nodiscard]] FoldingError folding_error(int neuron) const;
    /// The weights of all layers, as if they were written out.
    [[nodiscard]] std::size_t nonzeros() const;

    /// Calls `visit(source, weight)` for what a neuron of `layer` reads, by ascending source.
    template <class Visit>
    void for_each_entry(int layer, int neuron, Visit visit) const {
        for (const Term& term : layers[layer].terms) {
            const int first = layers[term.source].begin;
            term.weights.for_each_entry(
                neuron - layers[layer].begin,
                [&](int column, double weight) { visit(first + column, weight); });
        }
    }
    [[nodiscard]] NeuronRow row(int neuron) const;

    /// A number that neurons share if they read the same part of the graph: about the first neuron
    /// that they read.
    [[nodiscard]] int cone_order(int neuron) const;

    /// The sites in each channel of a layer, if a kernel computes or reads it, and else its size.
    [[nodiscard]] int site_count(int layer) const;

    /// Adds a neuron to the layer being built, and returns its number.
    int add_neuron(SparseMatrix::Row row, double neuron_bias, Activation kind,
                   FoldingError error = {});

    /// Makes a layer of the neurons added since the last one.
    void end_layer(const Curve& curve = {});

    /// Makes spare the neurons on which none of `goals` depends.
    void spare_all_but(std::span<const int> goals);

private:
    std::vector<char> is_spare_;
    SparseMatrix new_rows_;
    std::vector<FoldingError> new_errors_;
};

FlatGraph flatten(const Graph& graph);

/// The sum and the value of every neuron at one input.
struct Activity {
    std::vector<double> sums;
    std::vector<double> values;
};

Activity evaluate(const FlatGraph& graph, std::span<const double> input);

/// The slopes of one neuron's value in the value of each before it.
std::vector<double> gradient_of(const FlatGraph& graph, const Activity& activity, int neuron);

/// Adds to `sums` the product of a layer's terms with `values`, which go by neuron.
void add_products(const FlatGraph& graph, int layer, std::span<const double> values,
                  std::span<double> sums, Entries entries = Entries::plain);

}  // namespace partita
