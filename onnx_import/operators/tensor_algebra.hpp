#pragma once

#include "onnx_import/operators/call.hpp"

// The steps that larger operators are built from. Each broadcasts as ONNX does.
namespace partita::onnx_import {

Tensor plus(const Call& call, const Tensor& a, const Tensor& b);
Tensor minus(const Call& call, const Tensor& a, const Tensor& b);
Tensor times(const Call& call, const Tensor& a, const Tensor& b);
Tensor scaled(const Call& call, const Tensor& a, Rounded factor);
Tensor curved(const Call& call, const Tensor& a, const Curve& curve);
Tensor shifted(const Call& call, const Tensor& a, Rounded constant);

/// clamp(alpha a + beta, 0, 1), by two ReLUs.
Tensor ramp(const Call& call, const Tensor& a, Rounded alpha, Rounded beta);

/// A row of `a` times the transpose of the matrix `b`, for each of its rows.
Tensor times_transpose(const Call& call, const Tensor& a, const Tensor& b);

enum class Combine { sum, mean, max, min, product, log_sum_exp };

Tensor reduce_axes(const Call& call, const Tensor& x, Combine how, const std::vector<int>& axes,
                   bool keep = true);

Tensor join(const Call& call, const std::vector<Tensor>& parts, int axis);

}  // namespace partita::onnx_import
