#pragma once

#include "graph/graph.hpp"

namespace partita::onnx_import {

/// The builder gives each kernel a linear layer of its own. Where only one layer reads that, with
/// one factor for each channel, as a BatchNorm, a ReLU or a residual sum does, this moves the
/// kernel into the reader and drops the layer.
void fuse_kernels(Graph& graph);

}  // namespace partita::onnx_import
