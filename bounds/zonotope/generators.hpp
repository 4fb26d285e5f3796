#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bounds/zonotope/sparse_batch.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// The generators of a zonotope on its way through a graph: for each of some free numbers in
/// [-1, 1], how far it moves every neuron. Only the layers that are still to be read are kept.
class Generators {
public:
    struct Source {
        int neuron = 0;
        double size = 0;
    };

    /// `sums` has one for each worker. The arguments must outlive this.
    Generators(const FlatGraph& graph, std::span<BatchSum> sums);

    /// Adds a generator for each source, which moves that neuron of `layer` alone. Neighbours in
    /// the list should be read by the same neurons.
    void add(int layer, std::span<const Source> sources);

    /// Carries all into the sums of the next layer. Returns how far they move each together, not
    /// allowing for rounding, or nothing if they ran out of time or of `most_bytes`.
    std::optional<std::vector<double>> carry_into(int layer, std::size_t most_bytes,
                                                  const Deadline& deadline);

    /// Multiplies the layer's entries by `slopes`, which go by neuron.
    void scale(int layer, std::span<const double> slopes);

    [[nodiscard]] int count() const { return static_cast<int>(batches_.size()) * lane_count; }

private:
    /// The parts of 16 generators, by layer.
    using Batch = std::map<int, SparseBatch>;

    const FlatGraph& graph_;
    std::span<BatchSum> sums_;
    std::vector<int> last_readers_;
    std::vector<Batch> batches_;
};

}  // namespace partita
