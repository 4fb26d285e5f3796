#pragma once

#include <limits>
#include <span>
#include <utility>

#include "bounds/kernels/lanes.hpp"
#include "curves/enclosure.hpp"

namespace partita {

/// A line over a roof, and the corner at which it touches. No corner gives a NaN unless the slope
/// is one, as a roof is finite or level.
template <class T>
struct Line {
    T slope;
    T offset;
    T touch;
};

template <class T>
Line<T> line_over(const Roof& roof, float position) {
    const T slope =
        Roof::slope_between<T>(roof.slopes[0], roof.slopes[1], roof.slopes[2], position);
    Line<T> line{slope, -std::numeric_limits<T>::infinity(), 0};
    for (const auto& [t, height] : roof.corners) {
        if (const T offset = static_cast<T>(height) - slope * static_cast<T>(t);
            offset > line.offset) {
            line = {slope, offset, static_cast<T>(t)};
        }
    }
    return line;
}

/// Whether any lane is above zero, and whether any is below.
template <class T>
[[gnu::always_inline]] inline std::pair<bool, bool> signs_in(const Lanes<T>& numbers) {
    int above = 0;
    int below = 0;
    for (int lane = 0; lane < lane_count; ++lane) {
        above |= numbers[lane] > 0 ? 1 : 0;
        below |= numbers[lane] < 0 ? 1 : 0;
    }
    return {above != 0, below != 0};
}

/// The same in every lane. Those of a roof that no lane uses are not valid.
template <class T>
struct Lines {
    Lanes<T> slope;
    Lanes<T> offset;
    Lanes<T> touch;

    [[gnu::always_inline]] Lines(const Roof& roof, const Lanes<float>& position, bool is_used) {
        const auto first = static_cast<T>(roof.slopes[0]);
        const auto middle = static_cast<T>(roof.slopes[1]);
        const auto last = static_cast<T>(roof.slopes[2]);
        PARTITA_EACH_LANE(lane) {
            slope[lane] = Roof::slope_between<T>(first, middle, last, position[lane]);
            offset[lane] = -std::numeric_limits<T>::infinity();
            touch[lane] = 0;
        }
        for (const Roof::Corner& corner :
             std::span(roof.corners).first(is_used ? roof.corners.size() : 1)) {
            const auto t = static_cast<T>(corner.t);
            const auto height = static_cast<T>(corner.height);
            PARTITA_EACH_LANE(lane) {
                const T own = height - slope[lane] * t;
                const T best = offset[lane];
                const T touched = touch[lane];
                offset[lane] = own > best ? own : best;
                touch[lane] = own > best ? t : touched;
            }
        }
    }
};

}  // namespace partita
