// Convolutions: small ones as sparse matrices, and the others as kernels.

#include <array>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/windows.hpp"

namespace partita::onnx_import {
namespace {

struct Channels {
    std::int64_t groups = 1;
    std::int64_t inputs_per_group = 0;
    std::int64_t outputs_per_group = 0;
    bool transposed = false;

    /// Which of the weights' kernels joins two channels of a group.
    [[nodiscard]] std::int64_t kernel(std::int64_t group, std::int64_t input,
                                      std::int64_t output) const {
        return transposed ? (group * inputs_per_group + input) * outputs_per_group + output
                          : (group * outputs_per_group + output) * inputs_per_group + input;
    }
};

Channels read_channels(const Call& call, bool transposed) {
    const Shape& input = call.input(0).shape;
    const Shape& weights = call.input(1).shape;
    const std::int64_t groups = call.integer("group", 1);
    if (input.size() == weights.size() && size_of(input) > 0 && size_of(weights) > 0 &&
        groups > 0 && weights[0] % groups == 0) {
        const std::int64_t split = weights[0] / groups;
        const Channels channels{groups, transposed ? split : weights[1],
                                transposed ? weights[1] : split, transposed};
        if (channels.inputs_per_group * groups == input[1]) {
            return channels;
        }
    }
    refuse("the weights {} in {} groups do not fit the input {}", describe_shape(weights), groups,
           describe_shape(input));
}

Tensor add_bias(const Call& call, const Tensor& sums) {
    if (!call.has_input(2)) {
        return sums;
    }
    const Tensor& bias = call.input(2);
    if (bias.size() != sums.shape[1]) {
        refuse("it has {} biases for {} channels", bias.size(), sums.shape[1]);
    }
    Shape per_channel(sums.rank() - 1, 1);
    per_channel[0] = bias.size();
    return sums.with(call.builder.add(
        sums.values, call.expand(bias.with(per_channel, bias.values), sums.shape)));
}

LinearMap written_out(const Call& call, const Channels& channels, const Windows& windows) {
    const Tensor& x = call.input(0);
    const Affine& weights = *call.constant(1).values;
    const std::int64_t planes = x.shape[0] * channels.groups * channels.outputs_per_group;
    const int plane = size_of(spatial_part(x.shape));
    const int kernel_size = size_of(spatial_part(call.input(1).shape));
    LinearMap map(planes * windows.count(),
                  planes * channels.inputs_per_group * std::ssize(windows.taps), call.budget());
    for (std::int64_t channel = 0; channel < planes; ++channel) {
        // Groups are counted through the whole batch here.
        const std::int64_t group = channel / channels.outputs_per_group;
        const std::int64_t output = channel % channels.outputs_per_group;
        for (int window = 0; window < windows.count(); ++window) {
            const std::span<const Tap> taps = windows[window];
            for (std::int64_t i = 0; i < channels.inputs_per_group && !taps.empty(); ++i) {
                const std::int64_t first_input = (group * channels.inputs_per_group + i) * plane;
                const std::int64_t first_weight =
                    channels.kernel(group % channels.groups, i, output) * kernel_size;
                for (const Tap& tap : taps) {
                    map.add(first_input + tap.input, weights.offset(first_weight + tap.kernel));
                }
            }
            map.end_row();
        }
    }
    return map;
}

Values by_kernel(const Call& call, const Channels& channels, const Windows& windows) {
    const Tensor& x = call.input(0);
    const int kernel_size = size_of(spatial_part(call.input(1).shape));
    return call.builder.convolve(
        {.groups = static_cast<int>(channels.groups),
         .repeats = static_cast<int>(x.shape[0]),
         .inputs = static_cast<int>(channels.inputs_per_group),
         .outputs = static_cast<int>(channels.outputs_per_group),
         .input_sites = size_of(spatial_part(x.shape))},
        windows, *call.constant(1).values,
        [&](int group, int output, int input, int element) {
            return channels.kernel(group, input, output) * kernel_size + element;
        },
        x.values);
}

Tensor convolve(const Call& call, Sliding sliding) {
    const Tensor& x = call.input(0);
    const Shape kernel = spatial_part(call.constant(1).shape);
    if (call.integers("kernel_shape", kernel) != kernel) {
        refuse("kernel_shape differs from the weights' {}", describe_shape(kernel));
    }
    const Channels channels = read_channels(call, sliding == Sliding::transposed_convolution);
    const std::int64_t repeats = x.shape[0] * x.shape[1] * channels.outputs_per_group;
    const NodeWindows windows = slide(call, sliding, kernel, x.is_constant() ? repeats : 1);
    Shape shape = {x.shape[0], channels.groups * channels.outputs_per_group};
    shape.insert(shape.end(), windows.shape.begin(), windows.shape.end());
    size_of(shape);
    const bool is_small =
        x.is_constant() || std::ssize(windows.taps) <= least_entries_of_kernel / repeats;
    const Values sums = is_small
                            ? call.builder.apply(written_out(call, channels, windows), x.values)
                            : by_kernel(call, channels, windows);
    return add_bias(call, x.with(shape, sums));
}

Tensor conv(const Call& call) { return convolve(call, Sliding::convolution); }

Tensor conv_transpose(const Call& call) { return convolve(call, Sliding::transposed_convolution); }

}  // namespace

std::span<const Operator> convolution_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Conv", conv, 3, "auto_pad dilations group kernel_shape pads strides"},
        {"ConvTranspose", conv_transpose, 3,
         "auto_pad dilations group kernel_shape output_padding output_shape pads strides"},
    });
    return rows;
}

}  // namespace partita::onnx_import
