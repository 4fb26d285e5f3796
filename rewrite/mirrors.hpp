#pragma once

#include <optional>

#include "graph/graph.hpp"

namespace partita {

/// A graph without its mirrors, and for a proof, how it came about. Neurons are numbered
/// throughout.
struct Folding {
    Graph graph;
    /// The first layers are left as they are.
    int kept_layers = 1;
    /// The same before its unread neurons were dropped, and the neuron there for each of `graph`.
    Graph merged;
    std::vector<int> places;

    /// A neuron's value is that of `original` in `merged`, plus that of `mirror` unless that is -1.
    /// The mirror is linear, with the original's sum negated.
    struct Image {
        int original = 0;
        int mirror = -1;
    };
    /// By neuron of the graph that was folded.
    std::vector<Image> images;
};

/// The same function with fewer ReLUs, or nothing if no layer has both relu(z) and relu(-z).
///
/// Networks that spell out minima, maxima or identities have such mirrors, and relaxing each by
/// itself loses what they share. As relu(-z) = relu(z) - z, one ReLU and a linear neuron do for
/// both, and for their copies. Where the readers' weights then cancel, no ReLU is left at all.
/// What adding weights rounds is in the readers' folding errors. The layers up to the last kernel
/// or curve stay: a kernel cannot lose single neurons, and a proof cannot define a curve.
std::optional<Folding> fold_mirrors(const Graph& graph);

}  // namespace partita
