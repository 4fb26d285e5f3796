#pragma once

#include "encode/encoding.hpp"

namespace partita {

/// Twice the most by which Cbc's tolerances are taken to lower the maximum of a neuron's sum.
///
/// The tolerances are shares of each neuron's range. They are negligible while those ranges, times
/// the weights that follow, are comparable with what the sum really has to travel. When loose
/// bounds or steep weights make them far wider, the guard grows, and close calls become unknown.
class Guard {
public:
    Guard(const Blueprint& blueprint, int neuron);

    /// The guard for showing that the sum stays below `bar`. It is taken to travel there from the
    /// region's centre, or at least `least_travel`. Infinite if Cbc cannot be trusted at all.
    [[nodiscard]] double below(double bar, double least_travel = 0) const;

private:
    double least_ = 0;
    double widest_ = 0;
    double at_centre_ = 0;
};

}  // namespace partita
