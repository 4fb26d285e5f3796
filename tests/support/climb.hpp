#pragma once

#include "verify/attack/pgd.hpp"

namespace partita {

/// One climb, on whichever of the neurons' sums is highest.
inline Peak climb_from_centre(const FlatGraph& graph, const NeuronBounds& bounds,
                              std::span<const int> neurons, int steps) {
    std::vector<Objective> sums;
    for (const int neuron : neurons) {
        sums.push_back(sum_of(graph, bounds, neuron));
    }
    const PackedGraph packed(graph, bounds);
    Pgd pgd(packed, bounds, sums, true);
    pgd.scatter(1, 0);
    Peak peak = pgd.climb(sums, {steps, 0.6F, 0.1F}, infinity, {});
    // Its floats may be just outside the box.
    for (int i = 0; i < graph.input_size(); ++i) {
        peak.input[i] = std::clamp(peak.input[i], bounds.sums[i].lower, bounds.sums[i].upper);
    }
    return peak;
}

}  // namespace partita
