#pragma once

#include <optional>

#include "graph/graph.hpp"

namespace partita {

/// The same function with fewer ReLUs, or nothing if no layer has both relu(z) and relu(-z).
///
/// Networks that spell out minima, maxima or identities have such mirrors, and relaxing each by
/// itself loses what they share. As relu(-z) = relu(z) - z, one ReLU and a linear neuron do for
/// both, and for their copies. Where the readers' weights then cancel, no ReLU is left at all.
/// What adding weights rounds is in the readers' folding errors.
std::optional<Graph> fold_mirrors(const Graph& graph);

}  // namespace partita
