#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// Backward linear bounds on many objectives, in batches spread over the workers.
class LinearBounder {
public:
    /// `packed` must outlive this.
    explicit LinearBounder(const PackedGraph& packed);

    /// A proven range of each objective, with slopes optimised for its upper end alone in up to
    /// `steps` steps, or until that is below `enough`. Those that the deadline cuts off are
    /// infinite. Neighbours in the list should read the same neurons.
    std::vector<ProvenRange> ranges(const NeuronBounds& bounds,
                                    std::span<const Objective> objectives, int steps, double enough,
                                    const Deadline& deadline);

private:
    std::vector<BoundBatch> batches_;
};

/// Whether a neuron reads any but the inputs. If not, its interval bounds are exact.
bool reads_hidden_neurons(const FlatGraph& graph, int neuron);

/// Sorts `items` so that those whose neurons share their cone, such as a convolution's channels at
/// one site, fall into one batch.
template <class Item, class NeuronOf>
void sort_by_cone(const FlatGraph& graph, std::vector<Item>& items, NeuronOf neuron_of) {
    std::vector<std::pair<int, Item>> keyed;
    keyed.reserve(items.size());
    for (const Item& item : items) {
        keyed.emplace_back(graph.cone_order(neuron_of(item)), item);
    }
    std::ranges::stable_sort(keyed, {}, &std::pair<int, Item>::first);
    std::ranges::transform(keyed, items.begin(), &std::pair<int, Item>::second);
}

/// Proves a range of each objective, of which the upper end matters most.
using BoundProver = std::function<std::vector<ProvenRange>(std::span<const Objective>)>;

/// The bound on an end of one of the layer's ranges below which narrowing it gains nothing.
inline double enough_for_ends(const FlatGraph& graph, int layer) {
    return graph.is_layer_of(Activation::curve, layer) ? -infinity : 0;
}

/// Narrows the relaxed neurons of one layer with `prove`. Returns the lemmas, which the caller adds
/// to the trail.
proof::Narrowings narrow_ends(const FlatGraph& graph, NeuronBounds& bounds, int layer,
                              const BoundProver& prove);

/// Narrows one layer by intervals and then by that, and repacks it if enough died.
void narrow_layer(PackedGraph& packed, NeuronBounds& bounds, int layer, const BoundProver& prove);

/// Told of each layer before work on it begins.
using LayerReport = std::function<void(int layer)>;

/// Narrows every layer from `first_layer` on, with slopes optimised for `steps` steps. With any, an
/// l2 ball gives each layer its spheres. After the deadline, the layers that are left get
/// intervals.
void narrow_by_linear_bounds(PackedGraph& packed, NeuronBounds& bounds, int steps,
                             const Deadline& deadline, const LayerReport& report = {},
                             int first_layer = 1);

/// The steps of successive sweeps. Fixed slopes settle many queries, and leave fewer neurons whose
/// slopes need optimising.
constexpr std::array<int, 2> sweep_steps = {0, 20};

}  // namespace partita
