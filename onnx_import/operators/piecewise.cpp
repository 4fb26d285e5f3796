// Piecewise-linear operators that work element by element, lowered exactly to ReLUs.

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

#include "onnx_import/algebra/maximum.hpp"
#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

Tensor relu(const Call& call) {
    return call.input(0).with(call.builder.relu(call.input(0).values));
}

/// With slope s below zero, the function is s x + (1 - s) relu(x).
Tensor with_slopes(const Call& call, const Tensor& slopes) {
    require_finite(*slopes.values);
    const Tensor& x = call.input(0);
    const Values slope = call.expand(slopes, x.shape);
    const Values sums = call.builder.shorten(x.values);
    const Values both = stack(std::array{sums, call.builder.relu(sums)}, call.budget());
    LinearMap map(x.size(), 2 * x.size(), call.budget());
    for (int i = 0; i < x.size(); ++i) {
        map.add(i, slope->offset(i));
        map.add(x.size() + i, Rounded{1} + -slope->offset(i));
        map.end_row();
    }
    return x.with(call.builder.apply(std::move(map), both));
}

Tensor scalar_tensor(double value) { return constant_tensor(Type::float64, {}, {value}); }

Tensor leaky_relu(const Call& call) {
    const double slope = call.number("alpha", 0.01F);
    return slope == 0 ? relu(call) : with_slopes(call, scalar_tensor(slope));
}

Tensor prelu(const Call& call) { return with_slopes(call, call.constant(1)); }

Tensor absolute(const Call& call) { return with_slopes(call, scalar_tensor(-1)); }

/// See Tensor. A bound counts only if the runtime has the very same number.
int count_clamps(const std::vector<Tensor>& operands, Type type) {
    if (operands.size() != 2 || operands[0].is_constant() == operands[1].is_constant()) {
        return 0;
    }
    const int varying = operands[0].is_constant() ? 1 : 0;
    const Affine& bounds = *operands[1 - varying].values;
    const bool are_exact = bounds.is_exact() && std::ranges::all_of(bounds.bias, [&](double bound) {
                               return round_to(type, bound) == bound;
                           });
    return are_exact && operands[varying].type == type ? operands[varying].clamps + 1 : 0;
}

Tensor extreme(const Call& call, const std::vector<Tensor>& operands, bool largest) {
    Shape shape;
    for (const Tensor& operand : operands) {
        shape = broadcast(shape, operand.shape);
    }
    const int size = size_of(shape);
    LinearMap groups(size, size * std::ssize(operands), call.budget());
    std::vector<Values> parts;
    parts.reserve(operands.size());
    for (const Tensor& operand : operands) {
        parts.push_back(call.expand(operand, shape));
    }
    for (int i = 0; i < size; ++i) {
        for (std::int64_t k = 0; k < std::ssize(operands); ++k) {
            groups.add(k * size + i, {1});
        }
        groups.end_row();
    }
    const Values all = stack(parts, call.budget());
    Tensor result = operands.front().with(
        shape, largest ? maximum(call.builder, all, std::move(groups.matrix))
                       : minimum(call.builder, all, std::move(groups.matrix)));
    result.clamps = count_clamps(operands, result.type);
    return result;
}

template <bool largest>
Tensor extreme_of_inputs(const Call& call) {
    std::vector<Tensor> operands = {call.input(0)};
    for (int i = 1; i < call.input_count(); ++i) {
        operands.push_back(call.input(i));
    }
    // The first of a pair is its base, so a constant there stays the exact end of the result.
    if (operands.size() > 2) {
        std::stable_partition(operands.begin(), operands.end(), std::mem_fn(&Tensor::is_constant));
    }
    return extreme(call, operands, largest);
}

/// Applies the lower or the upper bound of a Clip.
Tensor clip_side(const Call& call, const Tensor& x, bool lower) {
    const int index = lower ? 1 : 2;
    const std::string_view name = lower ? "min" : "max";
    if (call.has(name) && call.has_input(index)) {
        refuse("{} is given both as an attribute and as an input", quote(name));
    }
    if (!call.has(name) && !call.has_input(index)) {
        return x;
    }
    Tensor bound = call.has(name) ? scalar_tensor(call.number(name, 0)) : call.input(index);
    if (bound.size() != 1) {
        refuse("its {} must be one number", name);
    }
    bound.shape = {};
    // Exporters write "no bound" as an infinity, or as the type's largest number.
    const double unbounded = x.type == Type::float64 ? std::numeric_limits<double>::max()
                                                     : std::numeric_limits<float>::max();
    if (bound.is_constant() && (lower ? -1 : 1) * bound.values->bias[0] >= unbounded) {
        return x;
    }
    require_finite(*bound.values);
    return extreme(call, {x, bound}, lower);
}

Tensor clip(const Call& call) {
    require_finite(*call.input(0).values);
    return clip_side(call, clip_side(call, call.input(0), true), false);
}

Tensor hard_sigmoid(const Call& call) {
    return ramp(call, call.input(0), {call.number("alpha", 0.2F)}, {call.number("beta", 0.5)});
}

}  // namespace

Tensor ramp(const Call& call, const Tensor& a, Rounded alpha, Rounded beta) {
    const Tensor line = shifted(call, scaled(call, a, alpha), beta);
    return extreme(call, {extreme(call, {line, scalar_tensor(0)}, true), scalar_tensor(1)}, false);
}

std::span<const Operator> piecewise_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Abs", absolute},
        {"Clip", clip, 3, "max min", Accepts::infinity},
        {"HardSigmoid", hard_sigmoid, 1, "alpha beta"},
        {"LeakyRelu", leaky_relu, 1, "alpha"},
        {"Max", extreme_of_inputs<true>, any_number},
        {"Min", extreme_of_inputs<false>, any_number},
        {"PRelu", prelu, 2},
        {"Relu", relu},
    });
    return rows;
}

}  // namespace partita::onnx_import
