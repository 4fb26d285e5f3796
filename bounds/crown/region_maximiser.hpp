#pragma once

#include <span>
#include <vector>

#include "bounds/bounds.hpp"
#include "bounds/crown/l2_maximiser.hpp"

namespace partita {

/// The coefficients on the inputs, and on their distances from the centre of an l1 ball. The second
/// may be empty.
template <class T>
struct Slopes {
    std::span<const Lanes<T>> inputs;
    std::span<const Lanes<T>> distances;
};

/// Maximises such a function over a region, in every lane. Only the listed inputs have a slope. The
/// box need not hold a ball's centre.
class RegionMaximiser {
public:
    /// An upper bound on the maximum: exact for a box, and nearly so for a ball.
    template <class T>
    Lanes<T> maximum(const NeuronBounds& bounds, std::span<const int> inputs,
                     const Slopes<T>& slopes);

    /// Writes a point at which the maximum without the choices is reached, and its distances if
    /// they have slopes.
    void best_point(const NeuronBounds& bounds, std::span<const int> inputs,
                    const Slopes<float>& slopes, std::span<Lanes<float>> point,
                    std::span<Lanes<float>> distances = {});

    /// After `maximum` in doubles, without distances: where a listed input with this slope can be,
    /// while the lane's function is within `room` of that bound.
    [[nodiscard]] Interval reach(const NeuronBounds& bounds, int input, double slope, int lane,
                                 double room) const;

private:
    /// Moving an input as far as it goes: what it gains for each unit of radius, and the units.
    struct Move {
        Lanes<float> gain;
        Lanes<float> cost;
        Lanes<float> end;
    };

    /// A bracket on the gain at which a ball's radius runs out. Moves above `high` fit into it, and
    /// `share` of each move between `low` and `high`.
    struct Price {
        Lanes<float> low{};
        Lanes<float> high{};
        Lanes<float> share{};
        /// What is left of the radius at the point of the box that is nearest to the centre.
        double radius = 0;
    };

    template <class T>
    Price price_radius(const L1Ball& ball, const NeuronBounds& bounds, std::span<const int> inputs,
                       const Slopes<T>& slopes);
    [[nodiscard]] Lanes<float> spent_above(const Lanes<float>& price) const;

    template <class T>
    Lanes<T> maximum_of_choices(const NeuronBounds& bounds, std::span<const int> inputs,
                                std::span<const Lanes<T>> slopes);

    std::vector<Move> moves_;
    Lanes<float> last_price_{};
    L2Maximiser round_;
    /// By input: whether it has a slope that is still to be counted.
    std::vector<char> is_left_;
};

}  // namespace partita
