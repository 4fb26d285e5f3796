#pragma once

#include <span>
#include <vector>

#include "onnx_import/operators/call.hpp"

namespace partita::onnx_import {

/// A kernel element that lies on an input element, both as positions within one channel.
struct Tap {
    int kernel = 0;
    int input = 0;
};

/// Where a kernel lies for each output position of one channel, in any number of dimensions.
struct Windows {
    Shape shape;
    std::vector<int> starts = {0, 1};
    std::vector<Tap> taps = {Tap{}};
    /// For each window, its taps and the padding that it covers.
    std::vector<int> padded_sizes = {1};

    [[nodiscard]] int count() const { return static_cast<int>(padded_sizes.size()); }
    /// The taps of a window, by ascending input. Padding has no taps.
    [[nodiscard]] std::span<const Tap> operator[](int window) const {
        return std::span(taps).subspan(starts[window], starts[window + 1] - starts[window]);
    }
};

enum class Sliding { convolution, transposed_convolution, pooling };

/// The dimensions after the batch and the channels. Refuses a shape that has none.
Shape spatial_part(const Shape& shape);

/// The windows that the node's attributes give a kernel on its first input. `repeats` is how often
/// the caller will use each tap, so that too many are refused before they are built.
Windows slide(const Call& call, Sliding sliding, const Shape& kernel, std::int64_t repeats);

}  // namespace partita::onnx_import
