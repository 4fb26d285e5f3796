#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "files/shape.hpp"
#include "onnx_import/limits.hpp"

namespace partita::onnx_import {

using Integers = std::vector<std::int64_t>;

/// The number of elements. Refuses a negative dimension, and a rank or size over its limit.
int size_of(std::span<const std::int64_t> shape);

/// The dimension that `axis` names, counting from the end if it is negative.
int resolve_axis(std::int64_t axis, std::size_t rank);

/// The same for several axes, which must differ.
std::vector<int> resolve_axes(const Integers& axes, std::size_t rank);

/// The shape that both broadcast to, by NumPy's rules.
Shape broadcast(const Shape& first, const Shape& second);

/// How far apart neighbours along each dimension are, in row-major order.
Integers strides_of(const Shape& shape);

/// The position of each element of a view with this shape and these strides, in row-major order.
std::vector<int> strided_positions(const Shape& shape, const Integers& strides, Budget& budget,
                                   std::int64_t first = 0);

/// For each element of shape `to`, the element of shape `from` that broadcasting puts there.
std::vector<int> broadcast_positions(const Shape& from, const Shape& to, Budget& budget);

}  // namespace partita::onnx_import
