#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/packed_graph.hpp"

namespace partita {

/// Planes above ReLUs. Throughout the region, the value of `neurons[k]` is at most `terms.row(k) .
/// values + constants[k]`. The constant allows for the rounding of one pass over the row in
/// doubles.
///
/// A column past the graph's neurons is an input's slot, as PackedRows numbers them.
struct ReluRows {
    std::vector<int> neurons;
    SparseMatrix terms;
    std::vector<double> constants;
    /// Each row as a fact, or null if no proof is wanted.
    std::vector<proof::Fact> facts;

    void add(int neuron, SparseMatrix::Row row, double constant, proof::Fact fact);
};

/// Such rows laid out for batches. Each neuron has a slot, numbered after the graph's neurons. That
/// of a ReLU holds its row, and that of an input its distance from the centre of an l1 ball.
class PackedRows {
public:
    /// Each row starts as the level at the upper end of its neuron's range.
    PackedRows(const FlatGraph& graph, const NeuronBounds& bounds);
    PackedRows(const FlatGraph& graph, const NeuronBounds& bounds, const ReluRows& rows);

    /// Takes those of `rows` that are in this layer, which has had none.
    void add_layer(int layer, const ReluRows& rows);

    /// Says that the rows read distances, and are exact where the neurons have these sums.
    void centre_on(std::vector<double> sums) { centre_sums_ = std::move(sums); }
    [[nodiscard]] bool is_centred() const { return !centre_sums_.empty(); }
    [[nodiscard]] bool is_active_at_centre(int neuron) const { return centre_sums_[neuron] > 0; }

    [[nodiscard]] double constant(int neuron) const { return constants_[neuron]; }
    [[nodiscard]] proof::Fact fact(int neuron) const {
        return facts_.empty() ? nullptr : facts_[neuron];
    }
    [[nodiscard]] int slot(int neuron) const { return graph_->size() + neuron; }

    /// Adds the terms of one layer's rows to their slots.
    void add_terms(int layer, std::span<Lanes<float>> values) const {
        multiply_add(layers_[layer].forward, all_panels(layers_[layer].forward), values);
    }

    /// Passes the coefficients in the slots of one layer's rows back to the values that they read.
    template <class T>
    void pass_back(int layer, std::span<Lanes<T>> coefficients) const {
        multiply_add(layers_[layer].backward, all_panels(layers_[layer].backward), coefficients);
    }

private:
    [[nodiscard]] std::span<const int> all_panels(const PanelMatrix& matrix) const {
        return std::span(counting_).first(matrix.panels.size());
    }

    const FlatGraph* graph_;
    std::vector<double> constants_;
    std::vector<proof::Fact> facts_;
    std::vector<double> centre_sums_;
    std::vector<PackedGraph::Layer> layers_;
    /// 0, 1, 2 and so on.
    std::vector<int> counting_;
};

}  // namespace partita
