// Operators that divide each group of values by its own spread.
#include <array>
#include <numeric>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// Normalises over every axis from `first_axis` on. Without `centres`, the mean stays in.
Tensor normalised(const Call& call, const Tensor& x, int first_axis, bool centres = true) {
    std::vector<int> axes(x.rank() - first_axis);
    std::iota(axes.begin(), axes.end(), first_axis);
    Tensor offsets = x.with(call.builder.shorten(x.values));
    if (centres) {
        Tensor mean = reduce_axes(call, offsets, Combine::mean, axes);
        mean.values = call.builder.shorten(mean.values);
        offsets = minus(call, offsets, mean);
    }
    offsets = curved(call, offsets, {Function::identity});
    const Tensor variance =
        reduce_axes(call, curved(call, offsets, {Function::power, 2}), Combine::mean, axes);
    const Tensor padded = shifted(call, variance, {call.number("epsilon", 1e-5F)});
    return times(call, offsets, curved(call, padded, {Function::power, -0.5}));
}

/// Applies the second input as a scale and the third, if any, as a shift, each in this shape.
Tensor with_scale_and_shift(const Call& call, Tensor x, const std::optional<Shape>& shape = {}) {
    for (int index = 1; index <= (call.has_input(2) ? 2 : 1); ++index) {
        const Tensor& given = call.input(index);
        const Tensor parameter = given.with(shape.value_or(given.shape), given.values);
        if (size_of(parameter.shape) != given.size() ||
            broadcast(parameter.shape, x.shape) != x.shape) {
            refuse("{} has the shape {}, which does not fit the input {}",
                   quote(call.node.inputs[index]), describe_shape(given.shape),
                   describe_shape(call.input(0).shape));
        }
        x = index == 1 ? times(call, x, parameter) : plus(call, x, parameter);
    }
    return x;
}

template <bool centres>
Tensor layer_normalization(const Call& call) {
    const Tensor& x = call.input(0);
    return with_scale_and_shift(
        call, normalised(call, x, resolve_axis(call.integer("axis", -1), x.rank()), centres));
}

/// `parameters` is how many scales there are: one for each channel, or for each group.
Tensor normalised_in_groups(const Call& call, std::int64_t groups, std::int64_t parameters) {
    const Tensor& x = call.input(0);
    if (x.size() == 0 || groups < 1 || x.shape[1] % groups != 0) {
        refuse("the input {} does not have {} groups of channels", describe_shape(x.shape), groups);
    }
    const auto in_parts = [&](std::int64_t parts) {
        return Shape{x.shape[0], parts, x.size() / x.shape[0] / parts};
    };
    const Values values = normalised(call, x.with(in_parts(groups), x.values), 2).values;
    return x.with(
        with_scale_and_shift(call, x.with(in_parts(parameters), values), Shape{parameters, 1})
            .values);
}

std::int64_t channels_of(const Tensor& x) { return x.shape[resolve_axis(1, x.rank())]; }

Tensor instance_normalization(const Call& call) {
    return normalised_in_groups(call, channels_of(call.input(0)), channels_of(call.input(0)));
}

Tensor group_normalization(const Call& call) {
    const std::int64_t groups = call.integer("num_groups");
    const std::int64_t channels = channels_of(call.input(0));
    return normalised_in_groups(call, groups, call.opset < 21 ? groups : channels);
}

}  // namespace

std::span<const Operator> normalisation_operators() {
    // stash_type only says in which type a runtime rounds.
    static constexpr auto rows = std::to_array<Operator>({
        {"GroupNormalization", group_normalization, 3, "epsilon num_groups stash_type"},
        {"InstanceNormalization", instance_normalization, 3, "epsilon"},
        {"LayerNormalization", layer_normalization<true>, 3, "axis epsilon stash_type"},
        {"RMSNormalization", layer_normalization<false>, 2, "axis epsilon stash_type"},
    });
    return rows;
}

}  // namespace partita::onnx_import
