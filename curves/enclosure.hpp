#pragma once

#include <array>
#include <vector>

#include "curves/curve.hpp"

namespace partita {

/// At least the values of a curve over a range. They are unbounded if the range is, or if it leaves
/// the curve's domain. No bound that reads the neuron is then finite.
Interval values_of(const Curve& curve, Interval range);

/// At least the slopes of a curve's chords over a range. They are unbounded if it has steps.
Interval slopes_of(const Curve& curve, Interval range);

/// A concave polygonal line that lies above a function.
struct Roof {
    struct Corner {
        double t = 0;
        double height = 0;
    };

    /// From left to right. The first and the last are at the ends of the range.
    std::vector<Corner> corners;
    /// The slopes of its first edge, of the one over the middle, and of its last.
    std::array<double, 3> slopes{};
    /// `offset_at` the middle slope.
    double offset = infinity;
    /// About how far above the function it gets.
    double gap = 0;

    /// The least c, but for rounding, with which `slope * t + c` is above it.
    [[nodiscard]] double offset_at(double slope) const;

    /// A slope for each position from 0, the left end, to 1.
    template <class T>
    [[nodiscard]] static T slope_between(T first, T middle, T last, T position) {
        return middle + (2 * position - 1) * (position < T(0.5) ? middle - first : last - middle);
    }
};

/// A convex polygon around a curve's graph over a range, in real arithmetic.
struct Enclosure {
    Interval range;
    Interval values;
    /// Above the curve, and above its negation. Where no finite polygon was found, each is level
    /// at an infinite height.
    Roof above;
    Roof below;
    /// A point at which splitting the range removes much of the polygon. It is an end if there is
    /// nothing left to gain.
    double cut = 0;

    [[nodiscard]] const Roof& roof(double sign) const { return sign > 0 ? above : below; }
    /// One slope for the lines on both sides.
    [[nodiscard]] double parallel_slope() const { return (above.slopes[1] - below.slopes[1]) / 2; }
    [[nodiscard]] bool can_be_cut() const { return range.lower < cut && cut < range.upper; }
};

/// The same arguments give the same polygon, so the checker of a proof finds the engine's.
Enclosure enclose(const Curve& curve, Interval range);

}  // namespace partita
