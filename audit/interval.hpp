#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

// All arithmetic here rounds upwards. So an interval is kept as two upper ends, and each may be
// infinite, but is never minus infinity or NaN.

namespace partita::audit {

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr double lowest = std::numeric_limits<double>::lowest();

struct Interval {
    double upper = unbounded;
    double minus_lower = unbounded;

    [[nodiscard]] double lower() const { return -minus_lower; }
    [[nodiscard]] double magnitude() const { return std::max(upper, minus_lower); }
    [[nodiscard]] bool is_finite() const { return magnitude() < unbounded; }
    [[nodiscard]] bool is_zero() const { return upper == 0 && minus_lower == 0; }
};

inline Interval exactly(double number) { return {number, -number}; }

inline Interval operator-(Interval a) { return {a.minus_lower, a.upper}; }

inline Interval operator+(Interval a, Interval b) {
    return {a.upper + b.upper, a.minus_lower + b.minus_lower};
}

inline Interval operator-(Interval a, Interval b) { return a + -b; }

inline Interval common(Interval a, Interval b) {
    return {std::min(a.upper, b.upper), std::min(a.minus_lower, b.minus_lower)};
}

/// An infinite end stands for finite numbers, so zero times it is zero.
inline double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// At least the product of a finite number with any of an interval.
inline double most(double a, Interval b) { return a > 0 ? a * b.upper : times(-a, b.minus_lower); }

inline double most(Interval a, Interval b) {
    return std::max({times(a.upper, b.upper), times(a.upper, b.lower()), times(a.lower(), b.upper),
                     times(a.minus_lower, b.minus_lower)});
}

inline Interval operator*(Interval a, Interval b) { return {most(a, b), most(-a, b)}; }

}  // namespace partita::audit
