#pragma once

#include <span>
#include <vector>

#include "graph/kernel.hpp"
#include "onnx_import/operators/call.hpp"

namespace partita::onnx_import {

/// The windows of an operator, by the positions of its output.
struct NodeWindows : Windows {
    Shape shape;
    /// For each window, its taps and the padding that it covers.
    std::vector<int> padded_sizes = {1};
};

enum class Sliding { convolution, transposed_convolution, pooling };

/// The dimensions after the batch and the channels. Refuses a shape that has none.
Shape spatial_part(const Shape& shape);

/// The windows that the node's attributes give a kernel on its first input. `repeats` is how often
/// the caller will use each tap, so that too many are refused before they are built.
NodeWindows slide(const Call& call, Sliding sliding, const Shape& kernel, std::int64_t repeats);

}  // namespace partita::onnx_import
