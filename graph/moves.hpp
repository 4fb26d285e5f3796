#pragma once

#include <optional>
#include <vector>

namespace partita {

/// A linear function of how far each listed input moves up and down from an l1 ball's centre.
struct MoveBound {
    double at_centre = 0;
    std::vector<int> inputs;
    std::vector<double> up;
    std::vector<double> down;
};

/// Such functions that are at least a neuron's sum, and at least its negation, where known.
struct MoveBounds {
    std::optional<MoveBound> of_sum;
    std::optional<MoveBound> of_negation;

    [[nodiscard]] std::optional<MoveBound>& of(double sign) {
        return sign > 0 ? of_sum : of_negation;
    }
};

}  // namespace partita
