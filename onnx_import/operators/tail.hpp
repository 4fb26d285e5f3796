#pragma once

#include "onnx_import/operators/call.hpp"

namespace partita::onnx_import {

/// Computes the function that was noted on a tensor, once it turns out not to end the model.
void apply_tail(Builder& builder, Tensor& tensor);

/// That function alone, as a graph.
Graph graph_of_tail(Tail tail, int size);

}  // namespace partita::onnx_import
