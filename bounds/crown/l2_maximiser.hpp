#pragma once

#include <span>
#include <vector>

#include "bounds/bounds.hpp"
#include "bounds/kernels/lanes.hpp"

namespace partita {

/// RegionMaximiser's work for an l2 ball within a box.
///
/// With the radius as the unit, let the inputs gain g . m for the moves m. For any u that is at
/// most |u| + (g - u) . m, by Cauchy and Schwarz, and the box bounds the second term. The sum is
/// least at u = price m, with the price at which the moves m = clamp(g / price) have length 1.
class L2Maximiser {
public:
    template <class T>
    Lanes<T> maximum(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                     std::span<const Lanes<T>> slopes);

    void best_point(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                    std::span<const Lanes<float>> slopes, std::span<Lanes<float>> point);

    /// After `maximum` in doubles: where an input can be while u . m is within `room` of |u|. Takes
    /// u's part out of its slope.
    [[nodiscard]] Interval reach(const L2Ball& ball, int input, int lane, double room,
                                 double& slope) const;

private:
    /// Sets the gains, in units of the largest, and the price. Returns that unit.
    template <class T>
    Lanes<T> find_price(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                        std::span<const Lanes<T>> slopes);

    struct Move {
        Lanes<float> gain;
        float least = 0;
        float most = 0;
    };

    std::vector<Move> moves_;
    Lanes<float> price_{};
    /// By input, the last u in doubles, and then its length.
    std::vector<Lanes<double>> charges_;
    Lanes<double> length_{};
};

}  // namespace partita
