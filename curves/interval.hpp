#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace partita {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Interval {
    double lower = -infinity;
    double upper = infinity;

    [[nodiscard]] Interval hull(Interval other) const {
        return {std::min(lower, other.lower), std::max(upper, other.upper)};
    }
    [[nodiscard]] double width() const { return upper - lower; }
    [[nodiscard]] double magnitude() const { return std::max(std::abs(lower), std::abs(upper)); }
    [[nodiscard]] bool is_finite() const { return std::isfinite(lower) && std::isfinite(upper); }
    [[nodiscard]] bool straddles_zero() const { return lower < 0 && upper > 0; }

    /// For a range that straddles zero: the slope of the chord over a ReLU, and its height at the
    /// kink.
    [[nodiscard]] double chord_slope() const { return upper / width(); }
    [[nodiscard]] double relaxation_gap() const { return -lower * upper / width(); }

    bool operator==(const Interval&) const = default;

    /// Takes in `sign * x <= bound`. A NaN changes nothing.
    void narrow(double sign, double bound) {
        if (sign > 0 && bound < upper) {
            upper = bound;
        } else if (sign < 0 && -bound > lower) {
            lower = -bound;
        }
    }

    void narrow(const Interval& other) {
        narrow(1, other.upper);
        narrow(-1, -other.lower);
    }
};

}  // namespace partita
