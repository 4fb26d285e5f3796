#pragma once

#include <optional>
#include <string_view>

namespace partita::vnnlib {

/// A binary floating-point type, as IEEE 754 lays them out.
struct FloatFormat {
    std::string_view name;
    /// The bits of the significand, with the leading one.
    int digits = 0;
    /// Normal numbers have exponents from 1 - this to this.
    int greatest_exponent = 0;

    bool operator==(const FloatFormat&) const = default;
};

inline constexpr FloatFormat bfloat16{"bfloat16", 8, 127};
inline constexpr FloatFormat float16{"float16", 11, 15};
inline constexpr FloatFormat float32{"float32", 24, 127};
inline constexpr FloatFormat float64{"float64", 53, 1023};

/// Nothing stands for `real`, whose numbers are exact.
using ElementType = std::optional<FloatFormat>;

}  // namespace partita::vnnlib
