#pragma once

#include "verify/witness/neuron_noise.hpp"

namespace partita {

/// How far rounding may move each neuron, at the layers' `values`. Slopes do not tell what a step
/// that flips does, or a sum that leaves its domain. So for a graph with those, noise grows
/// forwards as if each neuron's were independent. In any other graph, every reach is zero.
class NoiseReach {
public:
    NoiseReach(const Graph& graph, const ByLayer& values, double roundoff, double largest);

    /// Not finite behind a value that may be undefined.
    [[nodiscard]] double of_sum(Place neuron) const { return reach_in(sums_, neuron); }
    [[nodiscard]] double of_value(Place neuron) const { return reach_in(values_, neuron); }

private:
    static double reach_in(const ByLayer& variances, Place neuron);

    /// Variances.
    ByLayer sums_;
    ByLayer values_;
};

/// The slope at a sum, or that of a chord within `reach` of it if that is far steeper.
double steepest_slope(const Layer& layer, double sum, double reach);

}  // namespace partita
