#include "files/shape.hpp"

#include <algorithm>
#include <limits>

namespace partita {

std::int64_t element_count(const Shape& shape) {
    std::int64_t count = 1;
    for (const std::int64_t extent : shape) {
        if (__builtin_mul_overflow(count, extent, &count)) {
            count = std::numeric_limits<std::int64_t>::max();
        }
    }
    return count;
}

Shape squeezed(Shape shape) {
    std::erase(shape, 1);
    return shape;
}

bool same_order(const Shape& first, const Shape& second) {
    const Shape a = squeezed(first);
    const Shape b = squeezed(second);
    return element_count(a) == element_count(b) && (a.size() <= 1 || b.size() <= 1 || a == b);
}

std::string describe_shape(std::span<const std::int64_t> shape) {
    constexpr std::size_t most_shown = 64;
    std::string text;
    for (const std::int64_t extent : shape.first(std::min(shape.size(), most_shown))) {
        text += (text.empty() ? "" : ",") + std::to_string(extent);
    }
    return '[' + text + (shape.size() > most_shown ? ",...]" : "]");
}

}  // namespace partita
