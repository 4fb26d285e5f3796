#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/lanes.hpp"
#include "graph/flat_graph.hpp"

namespace partita {

/// A batch of vectors over one layer, which are zero outside the neurons listed. What one input
/// moves, or one neuron reads, is a small patch of a wide layer, and a batch holds nothing else.
struct SparseBatch {
    std::vector<int> neurons;
    std::vector<Lanes<double>> vectors;

    [[nodiscard]] bool empty() const { return neurons.empty(); }
    [[nodiscard]] std::size_t bytes() const {
        return vectors.capacity() * sizeof(Lanes<double>) + neurons.capacity() * sizeof(int);
    }

    /// In each lane, the sum of its entries' sizes times `weights`, which go by neuron.
    [[nodiscard]] Lanes<double> weighted_size(std::span<const double> weights) const;

    /// Adds the sizes in all lanes to `sizes`, whose first is that of neuron `first`.
    void add_sizes(std::span<double> sizes, int first) const;

    /// Multiplies by `factors`, which go by neuron, and drops the neurons whose factor is zero.
    void scale(std::span<const double> factors);
};

/// One term of a layer, ready to carry batches in one direction.
struct Edge {
    Edge(int layer, const Term& term, Direction way);

    int from_layer;
    int to_layer;
    Direction direction;
    /// A sparse matrix has a row for each neuron that the edge starts from.
    Weights weights;
};

/// Sums the batches that edges carry into one layer.
class BatchSum {
public:
    /// Only neurons that `is_wanted` marks get entries. The arguments must outlive this.
    BatchSum(const FlatGraph& graph, std::span<const char> is_wanted);

    void add(const Edge& edge, const SparseBatch& from);

    /// The sum so far, after which it starts again.
    SparseBatch take();

private:
    void admit(int neuron);
    void add_by_rows(const SparseMatrix& matrix, const SparseBatch& from, int first_row,
                     int first_column);

    const FlatGraph* graph_;
    std::span<const char> is_wanted_;
    /// By neuron: its place in the sum, or -1.
    std::vector<int> places_;
    SparseBatch sum_;
};

}  // namespace partita
