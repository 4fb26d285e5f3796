#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "curves/interval.hpp"

namespace partita {

/// The functions of one value that a neuron may apply to its sum t. S is the sigmoid. Each has a
/// row in curve.cpp, and its number is part of a proof's fingerprint.
enum class Function : std::uint8_t {
    /// t, for a factor of a product. Unlike a linear neuron, it has a range that is worth
    /// narrowing.
    identity,
    tanh,
    sigmoid,
    /// t (1 + erf(t)) / 2, which is GELU in units of sqrt(2).
    gelu,
    /// t S(t + k t^3), which is GELU by tanh in other units. The parameter is k.
    gelu_by_tanh,
    silu,
    mish,
    /// t clamp(t + 1/2, 0, 1), which is HardSwish in units of 6.
    hard_swish,
    /// The parameter is alpha.
    elu,
    softplus,
    erf,
    exp,
    /// exp(min(t, 0)), for a probability.
    capped_exp,
    log,
    /// The parameter is the exponent, which is neither 0 nor 1.
    power,
    sin,
    cos,
    floor,
    /// To the nearest whole number, and to the even one at a tie.
    round,
};

/// The k of GELU by tanh. The row's breaks hold for any within a millionth of it.
constexpr double usual_gelu_cubic = 0.01755953943815845;

/// A function's value at a point, and its slope just to the right.
struct Tangent {
    double value = 0;
    double slope = 0;
};

/// A function with its parameters.
///
/// One with steps is never asked about a jump itself: its neuron's sum has an error, within which
/// it can always be moved off the jump to the side whose value it has.
struct Curve {
    Function function = Function::identity;
    double parameter = 0;
    /// For one with steps: the whole numbers, or infinities, at which it saturates.
    Interval levels;

    /// Such as "tanh", or "power -0.5".
    [[nodiscard]] std::string name() const;

    /// Steps get the slope 1 until they saturate, which is what an attack can follow.
    [[nodiscard]] Tangent at(double t) const;

    /// Whether it is defined for every real number, and whether it is throughout a finite range.
    [[nodiscard]] bool is_total() const;
    [[nodiscard]] bool is_defined_on(Interval range) const;

    /// Ends that no value passes, exactly.
    [[nodiscard]] Interval limits() const;

    /// Whether its values have a scale of their own, unlike a power's.
    [[nodiscard]] bool has_unit() const {
        return function != Function::power && function != Function::exp &&
               function != Function::capped_exp && function != Function::log;
    }

    /// Whether its slope jumps at its breaks.
    [[nodiscard]] bool has_kinks() const;

    /// The points inside the range between which it is monotone, and convex or concave. False if
    /// there are too many, and its values then lie in [-1, 1].
    bool find_breaks(Interval range, std::vector<double>& breaks) const;

    [[nodiscard]] bool has_steps() const {
        return function == Function::floor || function == Function::round;
    }
    /// For one with steps: where it rises to this level, and the levels that it takes in a range.
    [[nodiscard]] double jump_to(double level) const {
        return function == Function::round ? level - 0.5 : level;
    }
    [[nodiscard]] Interval levels_in(Interval range) const;

    bool operator==(const Curve&) const = default;
};

}  // namespace partita
