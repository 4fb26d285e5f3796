#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace partita {

/// The extents of a tensor as a user's file states them. None is negative.
using Shape = std::vector<std::int64_t>;

/// The product of the extents, or the largest std::int64_t if that overflows.
std::int64_t element_count(const Shape& shape);

/// The extents other than 1.
Shape squeezed(Shape shape);

/// Whether row-major values of one shape can only be meant as those of the other: the two differ
/// in extents of 1 alone, or one is the other flattened.
bool same_order(const Shape& first, const Shape& second);

/// Such as "[1,28,28]". An absurdly long one is cut short.
std::string describe_shape(std::span<const std::int64_t> shape);

}  // namespace partita
