#include "onnx_import/shape.hpp"

#include <algorithm>

namespace partita::onnx_import {

int size_of(std::span<const std::int64_t> shape) {
    if (shape.size() > max_rank) {
        refuse("a tensor of {} dimensions is over the limit of {}", shape.size(), max_rank);
    }
    // An empty tensor is held to the limit too, so that no product of its dimensions overflows.
    std::int64_t size = 1;
    bool empty = false;
    for (const std::int64_t dimension : shape) {
        if (dimension < 0) {
            refuse("the shape {} has a negative dimension", describe_shape(shape));
        }
        if (dimension > max_tensor_size / size) {
            refuse("a tensor of shape {} is over the limit of {} elements", describe_shape(shape),
                   max_tensor_size);
        }
        size *= std::max<std::int64_t>(dimension, 1);
        empty = empty || dimension == 0;
    }
    return empty ? 0 : static_cast<int>(size);
}

int resolve_axis(std::int64_t axis, std::size_t rank) {
    const auto count = static_cast<std::int64_t>(rank);
    if (axis < -count || axis >= count) {
        refuse("there is no axis {} in {} dimensions", axis, rank);
    }
    return static_cast<int>(axis < 0 ? axis + count : axis);
}

std::vector<int> resolve_axes(const Integers& axes, std::size_t rank) {
    std::vector<int> resolved;
    for (const std::int64_t axis : axes) {
        const int dimension = resolve_axis(axis, rank);
        if (std::count(resolved.begin(), resolved.end(), dimension) > 0) {
            refuse("axis {} is named twice", axis);
        }
        resolved.push_back(dimension);
    }
    return resolved;
}

Shape broadcast(const Shape& first, const Shape& second) {
    const bool first_is_longer = first.size() >= second.size();
    Shape result = first_is_longer ? first : second;
    const Shape& shorter = first_is_longer ? second : first;
    for (std::size_t i = 0; i < shorter.size(); ++i) {
        std::int64_t& dimension = result[result.size() - shorter.size() + i];
        if (dimension == 1) {
            dimension = shorter[i];
        } else if (shorter[i] != 1 && shorter[i] != dimension) {
            refuse("the shapes {} and {} do not broadcast", describe_shape(first),
                   describe_shape(second));
        }
    }
    size_of(result);
    return result;
}

Integers strides_of(const Shape& shape) {
    Integers strides(shape.size(), 1);
    for (std::size_t i = shape.size(); i > 1; --i) {
        strides[i - 2] = strides[i - 1] * shape[i - 1];
    }
    return strides;
}

std::vector<int> strided_positions(const Shape& shape, const Integers& strides, Budget& budget,
                                   std::int64_t first) {
    const int size = size_of(shape);
    if (size == 0) {
        return {};
    }
    budget.spend(size);
    std::vector<int> positions(size);
    positions[0] = static_cast<int>(first);
    // Each dimension, from the innermost, repeats the block that is filled so far.
    std::int64_t block = 1;
    for (std::size_t axis = shape.size(); axis-- > 0;) {
        for (std::int64_t i = block; i < block * shape[axis]; ++i) {
            positions[i] = static_cast<int>(positions[i - block] + strides[axis]);
        }
        block *= shape[axis];
    }
    return positions;
}

std::vector<int> broadcast_positions(const Shape& from, const Shape& to, Budget& budget) {
    if (broadcast(from, to) != to) {
        refuse("the shape {} does not broadcast to {}", describe_shape(from), describe_shape(to));
    }
    const Integers own = strides_of(from);
    Integers strides(to.size());
    for (std::size_t i = 0; i < from.size(); ++i) {
        strides[to.size() - from.size() + i] = from[i] == 1 ? 0 : own[i];
    }
    return strided_positions(to, strides, budget);
}

}  // namespace partita::onnx_import
