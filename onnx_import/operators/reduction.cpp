// Pools and reductions: each output combines a group of inputs.

#include <algorithm>
#include <array>
#include <numeric>

#include "onnx_import/algebra/maximum.hpp"
#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"
#include "onnx_import/operators/windows.hpp"

namespace partita::onnx_import {
namespace {

Rounded weight_in_group(Combine how, std::int64_t members) {
    if (how != Combine::mean) {
        return {1};
    }
    if (members == 0) {
        refuse("it takes the mean of no values");
    }
    return Rounded{1} / Rounded{static_cast<double>(members)};
}

Values products(const Affine& values, const SparseMatrix& groups) {
    Affine result;
    for (int i = 0; i < groups.row_count(); ++i) {
        Rounded product{1};
        for (const int member : groups.row(i).columns) {
            product = product * values.offset(member);
        }
        result.append(product);
    }
    require_finite(result);
    return share(std::move(result));
}

Values combine(const Call& call, const Values& values, Combine how, LinearMap groups) {
    switch (how) {
        case Combine::max:
            return maximum(call.builder, values, std::move(groups.matrix));
        case Combine::min:
            return minimum(call.builder, values, std::move(groups.matrix));
        case Combine::product:
            return products(*call.constant(0).values, groups.matrix);
        case Combine::log_sum_exp:
            return log_sum_exp(call.builder, values, std::move(groups.matrix));
        case Combine::sum:
        case Combine::mean:
            break;
    }
    return call.builder.apply(std::move(groups), values);
}

template <Combine how>
Tensor pool(const Call& call) {
    const Tensor& x = call.input(0);
    const int plane = size_of(spatial_part(x.shape));
    const std::int64_t channels = x.shape[0] * x.shape[1];
    const NodeWindows windows =
        slide(call, Sliding::pooling, call.integers("kernel_shape"), channels);
    Shape shape = {x.shape[0], x.shape[1]};
    shape.insert(shape.end(), windows.shape.begin(), windows.shape.end());

    const bool count_padding = call.flag("count_include_pad");
    LinearMap groups(size_of(shape), channels * std::ssize(windows.taps), call.budget());
    for (std::int64_t channel = 0; channel < channels; ++channel) {
        for (int i = 0; i < windows.count(); ++i) {
            const Rounded weight = weight_in_group(
                how, count_padding ? windows.padded_sizes[i] : std::ssize(windows[i]));
            for (const Tap& tap : windows[i]) {
                groups.add(channel * plane + tap.input, weight);
            }
            groups.end_row();
        }
    }
    return x.with(shape, combine(call, x.values, how, std::move(groups)));
}

template <Combine how>
Tensor global_pool(const Call& call) {
    std::vector<int> axes(spatial_part(call.input(0).shape).size());
    std::iota(axes.begin(), axes.end(), 2);
    return reduce_axes(call, call.input(0), how, axes);
}

Tensor reduce_given_axes(const Call& call, const Tensor& x, Combine how) {
    std::vector<int> axes = resolve_axes(call.list("axes", 1), call.input(0).rank());
    if (axes.empty() && !call.flag("noop_with_empty_axes")) {
        axes.resize(call.input(0).rank());
        std::iota(axes.begin(), axes.end(), 0);
    }
    return reduce_axes(call, x, how, axes, call.flag("keepdims", true));
}

template <Combine how>
Tensor reduce(const Call& call) {
    return reduce_given_axes(call, call.input(0), how);
}

Tensor sum_of_squares(const Call& call) {
    return reduce_given_axes(call, curved(call, call.input(0), {Function::power, 2}), Combine::sum);
}

Tensor euclidean_length(const Call& call) {
    return curved(call, sum_of_squares(call), {Function::power, 0.5});
}

}  // namespace

Tensor reduce_axes(const Call& call, const Tensor& x, Combine how, const std::vector<int>& axes,
                   bool keep) {
    Shape kept = x.shape;
    Shape reduced(x.rank(), 1);
    Shape shape;
    for (int axis = 0; axis < x.rank(); ++axis) {
        const bool is_reduced = std::count(axes.begin(), axes.end(), axis) > 0;
        if (is_reduced) {
            std::swap(kept[axis], reduced[axis]);
        }
        if (keep || !is_reduced) {
            shape.push_back(kept[axis]);
        }
    }
    const Integers strides = strides_of(x.shape);
    const std::vector<int> members = strided_positions(reduced, strides, call.budget());
    const Rounded weight = weight_in_group(how, std::ssize(members));
    LinearMap groups(size_of(kept), x.size(), call.budget());
    for (const int first : strided_positions(kept, strides, call.budget())) {
        for (const int member : members) {
            groups.add(first + member, weight);
        }
        groups.end_row();
    }
    return x.with(shape, combine(call, x.values, how, std::move(groups)));
}

std::span<const Operator> reduction_operators() {
    constexpr std::string_view reduce_attributes = "axes keepdims noop_with_empty_axes";
    static constexpr auto rows = std::to_array<Operator>({
        {"AveragePool", pool<Combine::mean>, 1,
         "auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides"},
        {"GlobalAveragePool", global_pool<Combine::mean>},
        {"GlobalMaxPool", global_pool<Combine::max>},
        // storage_order concerns only the output of indices, which is refused if it is used.
        {"MaxPool", pool<Combine::max>, 1,
         "auto_pad ceil_mode dilations kernel_shape pads storage_order strides"},
        {"ReduceL2", euclidean_length, 2, reduce_attributes},
        {"ReduceLogSumExp", reduce<Combine::log_sum_exp>, 2, reduce_attributes},
        {"ReduceMax", reduce<Combine::max>, 2, reduce_attributes},
        {"ReduceMean", reduce<Combine::mean>, 2, reduce_attributes},
        {"ReduceMin", reduce<Combine::min>, 2, reduce_attributes},
        {"ReduceProd", reduce<Combine::product>, 2, reduce_attributes},
        {"ReduceSum", reduce<Combine::sum>, 2, reduce_attributes},
        {"ReduceSumSquare", sum_of_squares, 2, reduce_attributes},
    });
    return rows;
}

}  // namespace partita::onnx_import
