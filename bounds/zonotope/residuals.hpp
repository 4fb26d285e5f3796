#pragma once

#include <span>
#include <vector>

#include "bounds/zonotope/sparse_batch.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// What a zonotope leaves out of each neuron's value: rounding, and noise too small for a
/// generator. It follows a linear network,
///
///     residual(n) = slope(n) * (row(n) . residuals) + fresh,   |fresh| <= charge(n),
///
/// through which intervals would widen it some twenty times a layer. Passing a neuron's row back
/// through that network bounds it without that loss.
class Residuals {
public:
    /// By neuron, for the layers so far. `sizes` bounds each residual.
    std::vector<double> slopes;
    std::vector<double> charges;
    std::vector<double> sizes;

    /// `sums` has one for each worker. The arguments must outlive this.
    Residuals(const FlatGraph& graph, std::span<BatchSum> sums);

    /// Whether all that later layers, up to `last`, read of the graph goes through `layer`.
    [[nodiscard]] bool is_waist(int layer, int last) const;

    struct Request {
        int neuron = 0;
        /// A pass goes no further back once it has shown this.
        double enough = 0;
    };

    /// A bound on `row(neuron) . residuals` for each request, all in `layer`. Those that the
    /// deadline cuts off are infinite. Neighbours in the list should read the same neurons.
    std::vector<double> bound(int layer, std::span<const Request> requests,
                              const Deadline& deadline);

private:
    Lanes<double> pass_back(int layer, std::span<const Request> requests, BatchSum& sum) const;

    const FlatGraph& graph_;
    std::span<BatchSum> sums_;
    /// By layer, the edges that lead back to it.
    std::vector<std::vector<Edge>> readers_;
};

}  // namespace partita
