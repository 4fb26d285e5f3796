#pragma once

#include <span>

#include "bounds/kernels/lanes.hpp"
#include "graph/weights.hpp"

namespace partita {

/// Some of a layer's neurons, each once and in any order, with their vectors.
template <class Vector>
struct Selection {
    std::span<const int> neurons;
    /// The number of the layer's first neuron.
    int first = 0;
    Vector* vectors = nullptr;
    /// Whether the vectors follow the list. Otherwise each is at its neuron's number.
    bool is_compact = false;

    [[nodiscard]] Vector& operator[](int index) const {
        return vectors[is_compact ? index : neurons[index]];
    }
};

/// Adds to each of `to` its weighted sum of `from`, in every lane. Neurons that are not selected
/// count as zero, and cost nothing. `entries` is plain or absolute.
void multiply_add(const Kernel& kernel, Direction direction, Selection<const Lanes<float>> from,
                  Selection<Lanes<float>> to);
void multiply_add(const Kernel& kernel, Direction direction, Selection<const Lanes<double>> from,
                  Selection<Lanes<double>> to, Entries entries = Entries::plain);

}  // namespace partita
