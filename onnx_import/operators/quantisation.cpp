// Functions with steps, and the operators of quantised models.
#include <array>
#include <cmath>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// `of_constant` is the same function, for a constant that is not near a jump.
Tensor stepped(const Call& call, const Tensor& x, const Curve& curve,
               double (*of_constant)(double)) {
    if (!x.is_constant()) {
        return curved(call, x, curve);
    }
    return map_constant(x, call.budget(), [&](Rounded t) {
        return Rounded{
            std::clamp(step(t, x.type, of_constant), curve.levels.lower, curve.levels.upper)};
    });
}

Tensor floor_of(const Call& call, const Tensor& x, Interval levels = {}) {
    return stepped(call, x, {.function = Function::floor, .levels = levels},
                   [](double t) { return std::floor(t); });
}

Tensor round_down(const Call& call) { return floor_of(call, call.input(0)); }

Tensor round_up(const Call& call) {
    return scaled(call, floor_of(call, scaled(call, call.input(0), {-1})), {-1});
}

Tensor round_to_nearest(const Call& call) {
    return stepped(call, call.input(0), {Function::round},
                   [](double t) { return std::nearbyint(t); });
}

/// Two steps, since it has a level of its own at zero.
Tensor sign_of(const Call& call) {
    const Tensor& x = call.input(0);
    return minus(call, floor_of(call, x, {-1, 0}), floor_of(call, scaled(call, x, {-1}), {-1, 0}));
}

/// A scale or a zero point, in a shape that broadcasts to the first input.
Tensor quantisation_parameter(const Call& call, int index) {
    const Tensor& x = call.input(0);
    if (!call.has_input(index) && index == 2) {
        return constant_tensor(Type::float32, {}, {0});
    }
    Tensor parameter = call.constant(index);
    if (call.integer("block_size", 0) != 0) {
        refuse("quantisation by blocks is not supported");
    }
    Shape shape;
    if (parameter.size() != 1) {
        const int axis = resolve_axis(call.integer("axis", 1), x.rank());
        if (parameter.rank() != 1 || parameter.size() != x.shape[axis]) {
            refuse("{} has the shape {}, but axis {} of the input has {} values",
                   quote(call.node.inputs[index]), describe_shape(parameter.shape), axis,
                   x.shape[axis]);
        }
        shape.assign(x.rank() - axis, 1);
        shape[0] = parameter.size();
    }
    return parameter.with(shape, parameter.values);
}

Interval levels_of(Type type, double zero_point) {
    return {limits_of(type).first - zero_point, limits_of(type).second - zero_point};
}

Tensor dequantise(const Call& call) {
    const Tensor scale = quantisation_parameter(call, 1);
    const std::int64_t wanted = call.integer("output_dtype", 0);
    if (is_float(call.input(0).type) || !is_float(scale.type) ||
        (wanted != 0 && type_from_number(wanted) != scale.type)) {
        refuse("only integers are supported, with a result of the scale's type");
    }
    const Tensor zero = quantisation_parameter(call, 2);
    Tensor result = times(call, minus(call, call.input(0), zero), scale);
    if (scale.size() == 1 && zero.size() == 1 && scale.values->is_exact()) {
        result.grid = {scale.values->bias[0], levels_of(call.input(0).type, zero.values->bias[0])};
    }
    result.type = scale.type;
    return result;
}

Tensor quantise(const Call& call) {
    const Tensor& x = call.input(0);
    const Tensor scale = quantisation_parameter(call, 1);
    const Tensor zero = quantisation_parameter(call, 2);
    const std::int64_t wanted = call.integer("output_dtype", 0);
    const Type unless_given = wanted != 0 ? type_from_number(wanted) : Type::uint8;
    const Type type = call.has_input(2) ? zero.type : unless_given;
    if (is_float(type) || bytes_of(type) > 2 || type == Type::other || type == Type::boolean) {
        refuse("only integers of 8 and 16 bits are supported");
    }
    const auto [lowest, highest] = limits_of(type);
    Tensor result;
    if (x.is_constant()) {
        // Stored weights are often on a tie, which float32 decides. A computed one must be clear of
        // it.
        const Values scales = call.expand(scale, x.shape);
        const Values zeros = call.expand(zero, x.shape);
        int i = -1;
        result = map_constant(x, call.budget(), [&, lowest = lowest, highest = highest](Rounded t) {
            ++i;
            const Rounded quotient = t / scales->offset(i);
            const bool is_stored =
                t.error == 0 && round_to(x.type, t.value) == t.value && scales->error(i).bias == 0;
            const double level =
                step(is_stored ? Rounded{round_to(x.type, quotient.value)} : quotient, x.type,
                     [](double steps) { return std::nearbyint(steps); });
            return Rounded{std::clamp(level + zeros->bias[i], lowest, highest)};
        });
    } else {
        const std::vector<double>& zeros = zero.values->bias;
        if (zeros.empty() || std::ranges::count(zeros, zeros[0]) < std::ssize(zeros)) {
            refuse("a zero point for each channel is supported only on weights");
        }
        const Tensor per_step =
            map_constant(scale, call.budget(), [](Rounded s) { return Rounded{1} / s; });
        const Curve curve{.function = Function::round, .levels = levels_of(type, zeros[0])};
        // Quantisers repeat the pair after each pool and change of shape, where it rounds nothing.
        const bool is_on_grid = scale.size() == 1 && scale.values->is_exact() &&
                                x.grid == std::pair(scale.values->bias[0], curve.levels);
        const Tensor steps = times(call, x, per_step);
        result = shifted(call, is_on_grid ? steps : curved(call, steps, curve), {zeros[0]});
    }
    result.type = type;
    return result;
}

}  // namespace

std::span<const Operator> quantisation_operators() {
    // saturate concerns only 8-bit floats, which are refused.
    static constexpr auto rows = std::to_array<Operator>({
        {"Ceil", round_up},
        {"DequantizeLinear", dequantise, 3, "axis block_size output_dtype"},
        {"Floor", round_down},
        {"QuantizeLinear", quantise, 3, "axis block_size output_dtype saturate"},
        {"Round", round_to_nearest},
        {"Sign", sign_of},
    });
    return rows;
}

}  // namespace partita::onnx_import
