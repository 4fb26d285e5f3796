#pragma once

#include "rewrite/stable_neurons.hpp"

namespace partita {

/// The graph without the neurons that the region fixes. A product with such a factor, as with a
/// mask, is linear, and goes too. `wanted` are kept, and so are the numbers of the layers.
///
/// This takes one pass over the weights, and needs only interval bounds. Gives nothing unless it
/// removes a product or most of the neurons.
std::optional<Rewrite> fold_constants(const FlatGraph& graph, const NeuronBounds& bounds,
                                      std::span<const int> wanted);

}  // namespace partita
