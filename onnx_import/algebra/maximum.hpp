#pragma once

#include "onnx_import/algebra/builder.hpp"

namespace partita::onnx_import {

/// For each row of `groups`, the largest of the values that its columns name. A group of n takes
/// n - 1 ReLUs, as max(a, b) = a + relu(b - a) in a balanced tree, and all groups share one layer
/// for each level. Refuses an empty group.
Values maximum(Builder& builder, Values values, SparseMatrix groups);

/// A score whose constant is below this is one that a mask has switched off.
constexpr double masked_score = -1000;

/// The same as `maximum` for log(sum(exp)), with softplus in place of each ReLU. Unlike a sum of
/// exponentials, this cannot overflow.
Values log_sum_exp(Builder& builder, const Values& values, SparseMatrix groups);

/// The same for the smallest.
Values minimum(Builder& builder, const Values& values, SparseMatrix groups);

}  // namespace partita::onnx_import
