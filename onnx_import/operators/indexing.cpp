// Operators whose every output element is a copy of an input element.

#include <algorithm>
#include <array>
#include <numeric>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// The slices of `x` at `indices` along one axis.
Tensor take(const Call& call, const Tensor& x, int axis, const Integers& indices) {
    Shape shape = x.shape;
    shape[axis] = std::ssize(indices);
    Integers strides = strides_of(x.shape);
    const std::int64_t inner = std::exchange(strides[axis], 0);
    std::vector<int> positions = strided_positions(shape, strides, call.budget());
    for (std::int64_t i = 0; i < std::ssize(positions); ++i) {
        positions[i] += static_cast<int>(indices[i / inner % shape[axis]] * inner);
    }
    return x.with(shape, call.builder.select(x.values, positions));
}

Integers all_axes(std::size_t count) {
    Integers axes(count);
    std::iota(axes.begin(), axes.end(), 0);
    return axes;
}

Tensor transpose(const Call& call) {
    const Tensor& x = call.input(0);
    Integers reversed = all_axes(x.rank());
    std::reverse(reversed.begin(), reversed.end());
    const Integers own_strides = strides_of(x.shape);
    Shape shape;
    Integers strides;
    for (const int axis : resolve_axes(call.integers("perm", reversed), x.rank())) {
        shape.push_back(x.shape[axis]);
        strides.push_back(own_strides[axis]);
    }
    if (shape.size() != x.shape.size()) {
        refuse("perm does not name all {} axes", x.rank());
    }
    return call.view(x, shape, strides);
}

Tensor expand(const Call& call) {
    const Shape shape = broadcast(call.input(0).shape, call.integer_input(1));
    return call.input(0).with(shape, call.expand(call.input(0), shape));
}

Tensor tile(const Call& call) {
    const Tensor& x = call.input(0);
    const Integers repeats = call.integer_input(1);
    if (std::ssize(repeats) != x.rank()) {
        refuse("it has {} repeats for {} axes", repeats.size(), x.rank());
    }
    Tensor result = x.with(x.values);
    for (int axis = 0; axis < x.rank(); ++axis) {
        Integers indices(size_of(Shape{repeats[axis], x.shape[axis]}));
        call.budget().spend(std::ssize(indices));
        for (std::int64_t i = 0; i < std::ssize(indices); ++i) {
            indices[i] = i % x.shape[axis];
        }
        result = take(call, result, axis, indices);
    }
    return result;
}

Tensor concat(const Call& call) {
    const int axis = resolve_axis(call.integer("axis"), call.input(0).rank());
    std::vector<Tensor> parts;
    parts.reserve(call.input_count());
    for (int i = 0; i < call.input_count(); ++i) {
        parts.push_back(call.input(i));
    }
    return join(call, parts, axis);
}

std::vector<Tensor> split(const Call& call) {
    const Tensor& x = call.input(0);
    const int axis = resolve_axis(call.integer("axis", 0), x.rank());
    const std::int64_t count = std::ssize(call.node.outputs);
    const std::int64_t length = x.shape[axis];
    Integers sizes = call.list("split", 1);
    if (sizes.empty()) {
        sizes.assign(count, (length + count - 1) / count);
        sizes.back() = length - (count - 1) * sizes.front();
    }
    if (std::ssize(sizes) != count || call.integer("num_outputs", count) != count ||
        std::any_of(sizes.begin(), sizes.end(), [&](auto n) { return n < 0 || n > length; }) ||
        std::accumulate(sizes.begin(), sizes.end(), std::int64_t{0}) != length) {
        refuse("{} elements do not split into {} outputs as {}", length, count,
               describe_shape(sizes));
    }
    const Integers strides = strides_of(x.shape);
    std::vector<Tensor> parts;
    Shape shape = x.shape;
    std::int64_t first = 0;
    for (const std::int64_t size : sizes) {
        shape[axis] = size;
        parts.push_back(call.view(x, shape, strides, first));
        first += size * strides[axis];
    }
    return parts;
}

Tensor slice(const Call& call) {
    const Tensor& x = call.input(0);
    const Integers starts = call.list("starts", 1);
    const Integers ends = call.list("ends", 2);
    const Integers given_axes = call.list("axes", 3);
    const std::vector<int> axes =
        resolve_axes(given_axes.empty() ? all_axes(starts.size()) : given_axes, x.rank());
    const Integers steps = call.has_input(4) ? call.integer_input(4) : Integers(axes.size(), 1);
    if (starts.size() != axes.size() || ends.size() != axes.size() || steps.size() != axes.size() ||
        std::count(steps.begin(), steps.end(), 0) > 0) {
        refuse("starts, ends, axes and steps differ in length, or a step is 0");
    }
    Shape shape = x.shape;
    Integers strides = strides_of(x.shape);
    std::int64_t first = 0;
    for (std::size_t i = 0; i < axes.size(); ++i) {
        const std::int64_t length = x.shape[axes[i]];
        if (length == 0) {
            continue;
        }
        const std::int64_t step = std::clamp(steps[i], -length, length);
        if (step < 0 && ends[i] >= std::numeric_limits<std::int32_t>::max()) {
            refuse("runtimes disagree on a negative step towards the largest integer");
        }
        const std::int64_t last = step > 0 ? length : length - 1;
        const auto place = [&](std::int64_t index, std::int64_t least) {
            return std::clamp(index < 0 ? index + length : index, least, last);
        };
        const std::int64_t start = place(starts[i], 0);
        const std::int64_t distance = place(ends[i], step > 0 ? 0 : -1) - start;
        shape[axes[i]] = std::max<std::int64_t>((distance + step + (step > 0 ? -1 : 1)) / step, 0);
        first += start * strides[axes[i]];
        strides[axes[i]] *= step;
    }
    return call.view(x, shape, strides, first);
}

Tensor gather(const Call& call) {
    const Tensor& x = call.input(0);
    const int axis = resolve_axis(call.integer("axis", 0), x.rank());
    const std::int64_t length = x.shape[axis];
    Integers indices = call.integer_input(1);
    for (std::int64_t& index : indices) {
        if (index < -length || index >= length) {
            refuse("the index {} is outside an axis of {} elements", index, length);
        }
        index += index < 0 ? length : 0;
    }
    Tensor result = take(call, x, axis, indices);
    const Shape& inserted = call.input(1).shape;
    result.shape.insert(result.shape.erase(result.shape.begin() + axis), inserted.begin(),
                        inserted.end());
    return result;
}

/// The element that a padding mode puts at `index`, which may lie outside the axis.
std::int64_t padded_index(std::string_view mode, std::int64_t index, std::int64_t length) {
    if (mode == "edge") {
        return std::clamp<std::int64_t>(index, 0, length - 1);
    }
    const std::int64_t period = mode == "wrap" ? length : std::max<std::int64_t>(2 * length - 2, 1);
    const std::int64_t phase = (index % period + period) % period;
    return phase < length ? phase : period - phase;
}

Tensor pad_axis(const Call& call, Tensor x, int axis, std::int64_t before, std::int64_t after) {
    const std::string mode = call.text("mode", "constant");
    const std::int64_t length = x.shape[axis];
    Shape shape = x.shape;
    shape[axis] += before + after;
    call.budget().spend(std::max<std::int64_t>(size_of(shape), shape[axis]));
    if (mode == "constant") {
        // The constant becomes one more slice, after the last.
        const Tensor fill = call.has_input(2)
                                ? call.input(2)
                                : constant_tensor(x.type, {}, {call.number("value", 0)});
        if (fill.size() != 1 || (call.has_input(2) && call.has("value"))) {
            refuse("its constant_value must be one number");
        }
        require_finite(*fill.values);
        shape[axis] = 1;
        x = join(call, {x, x.with(shape, call.expand(fill.with({}, fill.values), shape))}, axis);
    } else if (mode != "edge" && mode != "reflect" && mode != "wrap") {
        refuse("mode {} is not supported", quote(mode));
    } else if (length == 0 || (std::min(before, after) < 0 && std::max(before, after) > 0)) {
        refuse("mode {} is not supported on an axis that is empty or also cropped", quote(mode));
    }
    Integers indices;
    for (std::int64_t index = -before; index < length + after; ++index) {
        if (index >= 0 && index < length) {
            indices.push_back(index);
        } else {
            indices.push_back(mode == "constant" ? length : padded_index(mode, index, length));
        }
    }
    return take(call, x, axis, indices);
}

Tensor pad(const Call& call) {
    Tensor x = call.input(0);
    const Integers pads = call.list("pads", 1);
    const std::vector<int> axes =
        resolve_axes(call.has_input(3) ? call.integer_input(3) : all_axes(x.rank()), x.rank());
    if (pads.size() != 2 * axes.size()) {
        refuse("it has {} pads for {} axes", pads.size(), axes.size());
    }
    for (std::size_t i = 0; i < axes.size(); ++i) {
        if (pads[i] != 0 || pads[axes.size() + i] != 0) {
            x = pad_axis(call, x, axes[i], pads[i], pads[axes.size() + i]);
        }
    }
    return x;
}

Tensor triangle(const Call& call) {
    const Tensor& x = call.input(0);
    const std::int64_t rows = x.shape[resolve_axis(-2, x.rank())];
    const std::int64_t columns = x.shape.back();
    const double offset = call.has_input(1) ? call.scalar(1).value : 0;
    const double side = call.flag("upper", true) ? 1 : -1;
    call.budget().spend(x.size());
    std::vector<int> positions(x.size());
    for (int i = 0; i < x.size(); ++i) {
        const std::int64_t diagonal = i % columns - i / columns % rows;
        positions[i] = side * (static_cast<double>(diagonal) - offset) >= 0 ? i : x.size();
    }
    return x.with(call.builder.select(
        stack(std::array{x.values, share({.bias = {0}})}, call.budget()), positions));
}

Tensor where(const Call& call) {
    const Shape shape =
        broadcast(call.constant(0).shape, broadcast(call.input(1).shape, call.input(2).shape));
    const Values condition = call.expand(call.constant(0), shape);
    const Values both =
        stack(std::array{call.expand(call.input(1), shape), call.expand(call.input(2), shape)},
              call.budget());
    std::vector<int> positions(condition->size());
    for (int i = 0; i < condition->size(); ++i) {
        positions[i] = condition->bias[i] != 0 ? i : condition->size() + i;
    }
    return call.input(1).with(shape, call.builder.select(both, positions));
}

}  // namespace

Tensor join(const Call& call, const std::vector<Tensor>& parts, int axis) {
    Shape shape = parts.front().shape;
    std::int64_t length = 0;
    std::vector<Values> values;
    for (const Tensor& part : parts) {
        shape[axis] = axis < part.rank() ? part.shape[axis] : 0;
        if (part.shape != shape) {
            refuse("the shapes {} and {} do not fit", describe_shape(parts.front().shape),
                   describe_shape(part.shape));
        }
        length += shape[axis];
        values.push_back(part.values);
    }
    shape[axis] = length;
    const int blocks = size_of(shape) == 0 ? 0 : size_of(std::span(shape).first(axis));
    call.budget().spend(size_of(shape) + blocks * std::ssize(parts));
    std::vector<int> positions;
    for (int block = 0; block < blocks; ++block) {
        int first = 0;
        for (const Tensor& part : parts) {
            const int block_size = part.size() / blocks;
            for (int i = 0; i < block_size; ++i) {
                positions.push_back(first + block * block_size + i);
            }
            first += part.size();
        }
    }
    return parts.front().with(shape, call.builder.select(stack(values, call.budget()), positions));
}

std::span<const Operator> indexing_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Concat", concat, any_number, "axis"},
        {"Expand", expand, 2, "", Accepts::mask},
        {"Gather", gather, 2, "axis"},
        {"Pad", pad, 4, "mode pads value"},
        {"Slice", slice, 5, "axes ends starts", Accepts::mask},
        {"Split", split, 2, "axis num_outputs split"},
        {"Tile", tile, 2},
        {"Transpose", transpose, 1, "perm"},
        {"Trilu", triangle, 2, "upper", Accepts::mask},
        {"Where", where, 3, "", Accepts::mask},
    });
    return rows;
}

}  // namespace partita::onnx_import
