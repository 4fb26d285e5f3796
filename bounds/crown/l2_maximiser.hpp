#pragma once

#include <span>
#include <vector>

#include "bounds/bounds.hpp"
#include "bounds/kernels/lanes.hpp"

namespace partita {

/// RegionMaximiser's work for an l2 ball within a box.
///
/// With the radius as the unit, let an input gain a for each unit of its move, and have room for f.
/// For any u >= 0 the moves gain at most |u| + sum((a - u) f), by Cauchy and Schwarz. That is least
/// at u = min(a, price f), with the price at which the moves min(a / price, f) have length 1.
class L2Maximiser {
public:
    template <class T>
    Lanes<T> maximum(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                     std::span<const Lanes<T>> slopes);

    void best_point(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                    std::span<const Lanes<float>> slopes, std::span<Lanes<float>> point);

private:
    struct Move {
        Lanes<float> gain;
        Lanes<float> room;
    };

    /// Sets the moves, in units of the largest gain, and the price. Returns that unit.
    template <class T>
    Lanes<T> find_price(const L2Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                        std::span<const Lanes<T>> slopes);

    std::vector<Move> moves_;
    Lanes<float> price_{};
};

}  // namespace partita
