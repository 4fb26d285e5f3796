#pragma once

#include <span>
#include <vector>

#include "graph/batch/panel_matrix.hpp"
#include "graph/partition_rows.hpp"

namespace partita {

/// Partition rows laid out for batches. Each is like a further neuron, numbered after the graph's,
/// in the layer of the neuron that it bounds.
class PackedRows {
public:
    PackedRows(const FlatGraph& graph, PartitionRows rows);

    [[nodiscard]] std::span<const int> neurons() const { return neurons_; }
    [[nodiscard]] double constant(int row) const { return constants_[row]; }
    [[nodiscard]] int slot(int row) const { return first_slot_ + row; }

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

    std::vector<int> neurons_;
    std::vector<double> constants_;
    int first_slot_;
    std::vector<PackedGraph::Layer> layers_;
    /// 0, 1, 2 and so on.
    std::vector<int> counting_;
};

}  // namespace partita
