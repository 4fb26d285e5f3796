#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace partita {

/// The value of an IEEE half-precision number.
inline double float16_from_bits(std::uint16_t bits) {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double magnitude = std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
    if (exponent == 31) {
        magnitude = fraction == 0 ? std::numeric_limits<double>::infinity()
                                  : std::numeric_limits<double>::quiet_NaN();
    }
    return (bits >> 15) != 0 ? -magnitude : magnitude;
}

}  // namespace partita
