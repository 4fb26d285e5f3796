#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "graph/batch/bound_batch.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// Backward linear bounds on many objectives, in batches spread over the workers.
class LinearBounder {
public:
    /// `packed` must outlive this.
    explicit LinearBounder(const PackedGraph& packed);

    /// A proven upper bound on each objective, with slopes optimised for it alone in up to `steps`
    /// steps, or until it is below `enough`. Those that the deadline cuts off are infinite.
    /// Neighbours in the list should read the same neurons.
    std::vector<double> upper_bounds(const NeuronBounds& bounds,
                                     std::span<const Objective> objectives, int steps,
                                     double enough, const Deadline& deadline);

private:
    std::vector<BoundBatch> batches_;
};

/// Whether a neuron reads any but the inputs. If not, its interval bounds are exact.
bool reads_hidden_neurons(const FlatGraph& graph, int neuron);

/// Sorting neurons by this puts those that share their cone, such as a convolution's channels at
/// one position, into one batch. The neuron reads something.
inline int cone_order(const FlatGraph& graph, int neuron) {
    return graph.weights.row(neuron).columns[0];
}

/// Proves an upper bound on each objective.
using BoundProver = std::function<std::vector<double>(std::span<const Objective>)>;

/// Narrows the unstable ReLUs of one layer with `prove`, and repacks the layer if enough died.
void narrow_layer(PackedGraph& packed, NeuronBounds& bounds, int layer, const BoundProver& prove);

/// Narrows every layer in turn, with slopes optimised for `steps` steps.
void narrow_by_linear_bounds(PackedGraph& packed, NeuronBounds& bounds, int steps,
                             const Deadline& deadline);

/// The steps of successive sweeps. Fixed slopes settle many queries, and leave fewer neurons whose
/// slopes need optimising.
constexpr std::array<int, 2> sweep_steps = {0, 20};

}  // namespace partita
