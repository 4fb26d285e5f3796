// Operators that keep every element in its place, and change at most the shape or the type.

#include <algorithm>
#include <array>

#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {
namespace {

Tensor reshaped(Tensor tensor, Shape shape) {
    if (size_of(shape) != tensor.size()) {
        refuse("the shape {} cannot become {}", describe_shape(tensor.shape),
               describe_shape(shape));
    }
    tensor.shape = std::move(shape);
    return tensor;
}

Tensor identity(const Call& call) { return call.input(0); }

Tensor dropout(const Call& call) {
    if (call.has_input(2) && call.scalar(2).value != 0 &&
        !(call.has_input(1) && call.scalar(1).value == 0)) {
        refuse("training_mode is random. Export the model after calling eval()");
    }
    return call.input(0);
}

Tensor flatten(const Call& call) {
    const Tensor& x = call.input(0);
    const std::int64_t given = call.integer("axis", 1);
    const int axis = given == x.rank() ? x.rank() : resolve_axis(given, x.rank());
    const std::span<const std::int64_t> shape = x.shape;
    return reshaped(x, {size_of(shape.first(axis)), size_of(shape.subspan(axis))});
}

Tensor reshape(const Call& call) {
    const Tensor& x = call.input(0);
    Shape shape = call.integer_input(1);
    if (!call.flag("allowzero")) {
        for (std::size_t i = 0; i < shape.size(); ++i) {
            shape[i] = shape[i] == 0 ? x.shape[resolve_axis(i, x.rank())] : shape[i];
        }
    }
    if (const auto inferred = std::find(shape.begin(), shape.end(), -1); inferred != shape.end()) {
        *inferred = 1;
        const int others = size_of(shape);
        if (others == 0) {
            refuse("the shape has both a 0 and a -1");
        }
        *inferred = x.size() / others;
    }
    return reshaped(x, shape);
}

Tensor squeeze(const Call& call) {
    const Tensor& x = call.input(0);
    const std::vector<int> axes = resolve_axes(call.list("axes", 1), x.rank());
    Shape shape;
    for (int axis = 0; axis < x.rank(); ++axis) {
        const bool named = std::count(axes.begin(), axes.end(), axis) > 0;
        if (named && x.shape[axis] != 1) {
            refuse("axis {} of {} is not 1", axis, describe_shape(x.shape));
        }
        if (axes.empty() ? x.shape[axis] != 1 : !named) {
            shape.push_back(x.shape[axis]);
        }
    }
    return reshaped(x, shape);
}

Tensor unsqueeze(const Call& call) {
    const Tensor& x = call.input(0);
    const Integers given = call.list("axes", 1);
    if (given.size() > max_rank) {
        refuse("{} axes are over the limit of {}", given.size(), max_rank);
    }
    std::vector<int> axes = resolve_axes(given, x.rank() + given.size());
    std::sort(axes.begin(), axes.end());
    Shape shape = x.shape;
    for (const int axis : axes) {
        shape.insert(shape.begin() + axis, 1);
    }
    return reshaped(x, shape);
}

Tensor cast_to(const Call& call, Type type) {
    Tensor x = call.input(0);
    if (type == x.type) {
        return x;
    }
    if (type == Type::other ||
        (!x.is_constant() && type != Type::float32 && type != Type::float64)) {
        refuse("a cast to {} rounds its input, and is supported only on constants", name_of(type));
    }
    if (x.is_constant() && type != Type::float64) {
        call.budget().spend(x.size());
        Affine result;
        for (int i = 0; i < x.size(); ++i) {
            const Rounded value = x.values->offset(i);
            if (is_float(type)) {
                result.append({round_to(type, value.value), value.error});
            } else if (type == Type::boolean) {
                result.append({step(value, x.type, [](double v) { return v != 0 ? 1.0 : 0.0; })});
            } else {
                result.append({step(value, x.type, [](double v) { return std::trunc(v); })});
            }
        }
        x.values = share(std::move(result));
    }
    x.type = type;
    x.clamps = 0;
    return x;
}

Tensor cast(const Call& call) { return cast_to(call, type_from_number(call.integer("to"))); }

Tensor cast_like(const Call& call) { return cast_to(call, call.input(1).type); }

}  // namespace

std::span<const Operator> reshaping_operators() {
    // saturate and round_mode concern only 8-bit floats, which are refused.
    static constexpr auto rows = std::to_array<Operator>({
        {"Cast", cast, 1, "round_mode saturate to", Accepts::anything},
        {"CastLike", cast_like, 2, "round_mode saturate", Accepts::anything},
        {"Dropout", dropout, 3, "ratio seed", Accepts::anything},
        {"Flatten", flatten, 1, "axis", Accepts::anything},
        {"Identity", identity, 1, "", Accepts::anything},
        {"Reshape", reshape, 2, "allowzero", Accepts::anything},
        {"Squeeze", squeeze, 2, "axes", Accepts::anything},
        {"Unsqueeze", unsqueeze, 2, "axes", Accepts::anything},
    });
    return rows;
}

}  // namespace partita::onnx_import
