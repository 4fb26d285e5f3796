#pragma once

#include "onnx_import/operators/call.hpp"

// Exporters spell GELU, SiLU, Mish and HardSwish as a value times a gate on that same value, in
// many orders. As one function, each is bounded far more tightly than as a product.
namespace partita::onnx_import {

/// Notes on a node's result how it follows from an earlier tensor, if it does so simply. Once that
/// is one of those functions, it replaces the result's values.
void follow_gates(const Call& call, Tensor& result);

}  // namespace partita::onnx_import
