#include "onnx_import/operators/windows.hpp"

#include <algorithm>

namespace partita::onnx_import {
namespace {

/// The geometry along one dimension.
struct Axis {
    std::int64_t input = 0;
    std::int64_t kernel = 0;
    std::int64_t stride = 1;
    std::int64_t dilation = 1;
    std::int64_t pad_before = 0;
    std::int64_t pad_after = 0;
    std::int64_t output = 0;

    [[nodiscard]] std::int64_t reach() const { return (kernel - 1) * dilation + 1; }

    void split_padding(std::int64_t total, bool more_after) {
        pad_before = more_after ? total / 2 : total - total / 2;
        pad_after = total - pad_before;
    }
};

enum class AutoPad { none, valid, same_upper, same_lower };

AutoPad read_auto_pad(const Call& call) {
    const std::string text = call.text("auto_pad", "NOTSET");
    if (text == "NOTSET" || text.empty()) {
        return AutoPad::none;
    }
    const Integers pads = call.integers("pads", Integers{});
    if (std::any_of(pads.begin(), pads.end(), [](std::int64_t pad) { return pad != 0; })) {
        refuse("it has both pads and auto_pad");
    }
    if (text != "VALID" && text != "SAME_UPPER" && text != "SAME_LOWER") {
        refuse("auto_pad {} is not supported", quote(text));
    }
    if (text == "VALID") {
        return AutoPad::valid;
    }
    return text == "SAME_UPPER" ? AutoPad::same_upper : AutoPad::same_lower;
}

bool is_same(AutoPad mode) { return mode == AutoPad::same_upper || mode == AutoPad::same_lower; }

/// An attribute with `count` values of at least `least`, which is also their default.
Integers per_axis(const Call& call, std::string_view name, std::size_t count, std::int64_t least) {
    Integers values = call.integers(name, Integers(count, least));
    if (values.size() != count || std::any_of(values.begin(), values.end(), [&](auto value) {
            return value < least || value > max_tensor_size;
        })) {
        refuse("{} {} must be {} numbers from {} to {}", name, describe_shape(values), count, least,
               max_tensor_size);
    }
    return values;
}

void size_forward(Axis& axis, AutoPad mode, Sliding sliding, bool round_up) {
    if (is_same(mode)) {
        axis.output = (axis.input + axis.stride - 1) / axis.stride;
        const std::int64_t total = (axis.output - 1) * axis.stride + axis.reach() - axis.input;
        // Where the windows leave more of the input over than this, onnxruntime shifts them.
        const bool pooling = sliding == Sliding::pooling;
        const int most_left_over = pooling ? 0 : 2;
        if (total < -most_left_over || (pooling && axis.dilation > 1)) {
            refuse(
                "runtimes disagree on auto_pad with dilations or with strides beyond the kernel. "
                "Export the model with explicit pads");
        }
        axis.split_padding(std::max<std::int64_t>(total, 0), mode == AutoPad::same_upper);
        return;
    }
    const std::int64_t slack = axis.input + axis.pad_before + axis.pad_after - axis.reach();
    const std::int64_t travel = round_up ? slack + axis.stride - 1 : slack;
    if (travel < 0) {
        refuse("the kernel is larger than the padded input");
    }
    axis.output = travel / axis.stride + 1;
    // Rounding up adds no window that starts beyond the input.
    if (round_up && (axis.output - 1) * axis.stride >= axis.input + axis.pad_before) {
        --axis.output;
    }
    if (mode == AutoPad::valid && (slack < 0 || axis.output != slack / axis.stride + 1)) {
        refuse("runtimes disagree on auto_pad with ceil_mode. Export the model with explicit pads");
    }
}

/// `wanted` is the output's size if the node gives it, or else 0.
void size_transposed(Axis& axis, AutoPad mode, std::int64_t extra, std::int64_t wanted) {
    const std::int64_t full = (axis.input - 1) * axis.stride + axis.reach() + extra;
    if (wanted == 0 && !is_same(mode)) {
        axis.output = full - axis.pad_before - axis.pad_after;
        return;
    }
    axis.output = wanted > 0 ? wanted : axis.input * axis.stride;
    if (full - axis.output < (wanted > 0 ? -1 : 0)) {
        refuse("runtimes disagree on an output_shape or auto_pad that needs negative pads");
    }
    axis.split_padding(std::max<std::int64_t>(full - axis.output, 0), mode == AutoPad::same_upper);
}

std::vector<Axis> read_axes(const Call& call, Sliding sliding, const Shape& kernel) {
    const Shape input = spatial_part(call.input(0).shape);
    const std::size_t rank = input.size();
    if (kernel.size() != rank || size_of(kernel) == 0 || size_of(input) == 0) {
        refuse("the kernel {} does not fit the input {}", describe_shape(kernel),
               describe_shape(call.input(0).shape));
    }
    const AutoPad mode = read_auto_pad(call);
    const Integers strides = per_axis(call, "strides", rank, 1);
    const Integers dilations = per_axis(call, "dilations", rank, 1);
    const Integers pads = per_axis(call, "pads", 2 * rank, 0);
    const Integers extras = per_axis(call, "output_padding", rank, 0);
    const Integers wanted =
        call.has("output_shape") ? per_axis(call, "output_shape", rank, 1) : Integers(rank);
    std::vector<Axis> axes;
    for (std::size_t i = 0; i < rank; ++i) {
        Axis axis{input[i], kernel[i], strides[i], dilations[i], pads[i], pads[rank + i]};
        if (sliding == Sliding::transposed_convolution) {
            size_transposed(axis, mode, extras[i], wanted[i]);
        } else {
            size_forward(axis, mode, sliding, call.flag("ceil_mode"));
        }
        if (axis.output < 1) {
            refuse("its output is empty");
        }
        axes.push_back(axis);
    }
    return axes;
}

NodeWindows windows_along(const Axis& axis, Sliding sliding) {
    NodeWindows line{{.starts = {0}, .taps = {}}, {axis.output}, {}};
    const bool transposed = sliding == Sliding::transposed_convolution;
    for (std::int64_t output = 0; output < axis.output; ++output) {
        int padded_size = 0;
        for (std::int64_t step = 0; step < axis.kernel; ++step) {
            const std::int64_t k = transposed ? axis.kernel - 1 - step : step;
            std::int64_t input = output * axis.stride + k * axis.dilation - axis.pad_before;
            if (transposed) {
                const std::int64_t spread = output + axis.pad_before - k * axis.dilation;
                input = spread % axis.stride == 0 ? spread / axis.stride : -1;
            }
            padded_size += input < axis.input + axis.pad_after ? 1 : 0;
            if (input >= 0 && input < axis.input) {
                line.taps.push_back({static_cast<int>(k), static_cast<int>(input)});
            }
        }
        line.starts.push_back(static_cast<int>(line.taps.size()));
        line.padded_sizes.push_back(padded_size);
    }
    return line;
}

/// The windows of `outer` with one more dimension inside.
NodeWindows extend(const NodeWindows& outer, const NodeWindows& line, const Axis& axis) {
    NodeWindows result{{.starts = {0}, .taps = {}}, outer.shape, {}};
    result.shape.push_back(axis.output);
    for (int i = 0; i < outer.count(); ++i) {
        for (int j = 0; j < line.count(); ++j) {
            for (const Tap& a : outer[i]) {
                for (const Tap& b : line[j]) {
                    result.taps.push_back({static_cast<int>(a.kernel * axis.kernel + b.kernel),
                                           static_cast<int>(a.input * axis.input + b.input)});
                }
            }
            result.starts.push_back(static_cast<int>(result.taps.size()));
            result.padded_sizes.push_back(outer.padded_sizes[i] * line.padded_sizes[j]);
        }
    }
    return result;
}

}  // namespace

Shape spatial_part(const Shape& shape) {
    if (shape.size() < 3) {
        refuse("the shape {} has no dimension after the batch and the channels",
               describe_shape(shape));
    }
    return {shape.begin() + 2, shape.end()};
}

NodeWindows slide(const Call& call, Sliding sliding, const Shape& kernel, std::int64_t repeats) {
    const std::vector<Axis> axes = read_axes(call, sliding, kernel);
    Shape shape;
    for (const Axis& axis : axes) {
        shape.push_back(axis.output);
    }
    call.budget().spend(size_of(shape));
    std::vector<NodeWindows> lines;
    std::int64_t taps = 1;
    for (const Axis& axis : axes) {
        call.budget().spend(axis.output, axis.kernel);
        lines.push_back(windows_along(axis, sliding));
        taps *= std::max<std::int64_t>(std::ssize(lines.back().taps), 1);
        call.budget().require(taps, std::max<std::int64_t>(repeats, 1));
    }
    call.budget().spend(taps);
    NodeWindows windows;
    for (std::size_t i = 0; i < axes.size(); ++i) {
        windows = extend(windows, lines[i], axes[i]);
    }
    return windows;
}

}  // namespace partita::onnx_import
