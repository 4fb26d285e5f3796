#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace partita::onnx_import {

/// A double that is at most `error` from the real number that it stands for. The operators keep
/// that true, and leave `error` at zero for as long as nothing is rounded.
struct Rounded {
    double value = 0;
    double error = 0;
    /// The largest summand on the way, in the units of the value.
    double peak = 0;
};

/// At least the real sum of two bounds.
inline double sum_up(double a, double b) { return (a + b) * (1 + 0x1p-51); }

/// At least the real product of two bounds, even if it underflows.
inline double product_up(double a, double b) {
    return a == 0 || b == 0 ? 0
                            : std::max(a * b * (1 + 0x1p-51), std::numeric_limits<double>::min());
}

/// At least |a * b - c|, where `c` is within a few units in the last place of a * b.
inline double residual(double a, double b, double c) {
    // Below this, the residual may itself underflow.
    constexpr double tiny = 0x1p-960;
    if (std::abs(c) < tiny) {
        return (a == 0 || b == 0) && c == 0 ? 0 : tiny;
    }
    return std::abs(std::fma(a, b, -c));
}

inline double magnitude(Rounded a) { return sum_up(std::abs(a.value), a.error); }

/// The peak, if much of it has cancelled out, and otherwise zero.
inline double cancelled(Rounded a) {
    // A smaller loss costs two bits or less, which the estimate of a runtime's noise has room for.
    constexpr double much = 4;
    return a.peak > much * std::abs(a.value) ? a.peak : 0;
}

inline Rounded operator-(Rounded a) { return {-a.value, a.error, a.peak}; }

inline Rounded operator+(Rounded a, Rounded b) {
    // Knuth's TwoSum gives what the sum lost, exactly.
    const double sum = a.value + b.value;
    const double part = sum - a.value;
    const double lost = (a.value - (sum - part)) + (b.value - part);
    return {sum, sum_up(sum_up(a.error, b.error), std::abs(lost)),
            std::max({a.peak, b.peak, std::abs(a.value), std::abs(b.value)})};
}

inline Rounded operator*(Rounded a, Rounded b) {
    const double product = a.value * b.value;
    const double lost = residual(a.value, b.value, product);
    const double peak = std::max(a.peak * std::abs(b.value), b.peak * std::abs(a.value));
    if (a.error == 0 && b.error == 0) {
        return {product, lost, peak};
    }
    return {product,
            sum_up(lost, sum_up(product_up(a.error, magnitude(b)),
                                product_up(b.error, std::abs(a.value)))),
            peak};
}

/// The error is infinite if the divisor may be zero.
inline Rounded operator/(Rounded a, Rounded b) {
    const double quotient = a.value / b.value;
    const double least = (std::abs(b.value) - b.error) * (1 - 0x1p-50);
    if (!(least > 0)) {
        return {quotient, std::numeric_limits<double>::infinity()};
    }
    // |a / b - q| = |a - q b| / |b|.
    const double gap = sum_up(sum_up(residual(quotient, b.value, a.value), a.error),
                              product_up(std::abs(quotient), b.error));
    return {quotient, product_up(gap, 1 / least), a.peak / least};
}

/// The value is NaN if the argument may be negative.
inline Rounded square_root(Rounded a) {
    if (a.value < a.error) {
        return {std::numeric_limits<double>::quiet_NaN()};
    }
    // |sqrt(a) - r| <= |a - r^2| / r.
    const double root = std::sqrt(a.value);
    const double gap = sum_up(residual(root, root, a.value), a.error);
    return {root, product_up(gap, (1 + 0x1p-51) / root)};
}

}  // namespace partita::onnx_import
