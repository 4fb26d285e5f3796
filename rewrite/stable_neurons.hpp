#pragma once

// Within a region, a stable neuron is linear or zero, and a fixed input is a constant. So each
// unstable neuron is an affine function of the varying inputs and of the unstable neurons before
// it.

#include <optional>
#include <span>
#include <vector>

#include "bounds/kernels/packed_graph.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// A rewrite writes kernels out, and each weight is then held in layouts of some 50 bytes together.
constexpr std::size_t most_rewritten_weights = 1 << 23;

struct Rewrite {
    /// It has all the inputs. Its folding errors cover the difference from the neurons that it
    /// stands for, but only within the region.
    FlatGraph graph;
    /// For each of its neurons, in ascending order, the one that it stands for.
    std::vector<int> originals;

    /// The neuron that stands for `original`, which was kept.
    [[nodiscard]] int neuron_for(int original) const {
        return static_cast<int>(std::ranges::lower_bound(originals, original) - originals.begin());
    }
};

/// Whether a pass over the condensed graph would cost far less than one over this.
bool repays_eliminating(const PackedGraph& packed, const NeuronBounds& bounds,
                        std::span<const int> wanted);

/// The graph of the unstable neurons and of `wanted`, which have no ReLU. Gives nothing if time
/// runs out or a number overflows.
std::optional<Rewrite> eliminate_stable_neurons(const PackedGraph& packed,
                                                const NeuronBounds& bounds,
                                                std::span<const int> wanted,
                                                const Deadline& deadline);

}  // namespace partita
