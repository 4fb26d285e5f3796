#pragma once

#include <limits>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include "onnx_import/operators/call.hpp"

namespace partita::onnx_import {

inline constexpr int any_number = std::numeric_limits<int>::max();

/// What an operator takes beside finite values that have no tail.
enum class Accepts {
    nothing_more,
    /// Minus infinity, with which a mask switches off scores.
    mask,
    infinity,
    /// Also a final Softmax or Sigmoid, as it only hands its values on.
    anything,
};

struct Operator {
    std::string_view op_type;
    /// Gives the first output, or all of them. Throws Refusal.
    std::variant<Tensor (*)(const Call&), std::vector<Tensor> (*)(const Call&)> lower;
    int max_inputs = 1;
    /// The attributes that it implements, with spaces between. Any other is refused.
    std::string_view attributes = {};
    Accepts accepts = Accepts::nothing_more;
};

/// Whether `word` is among `words`, which have spaces between.
bool has_word(std::string_view words, std::string_view word);

/// The whole table.
std::vector<std::span<const Operator>> operator_groups();

/// The operator of this name, or null.
const Operator* find_operator(std::string_view op_type);

/// The operator of a node. Refuses an operator, attribute or number of inputs that is unsupported.
const Operator& operator_for(const Node& node);

// The rows of the table, each group from the file of its name.
std::span<const Operator> arithmetic_operators();
std::span<const Operator> constant_operators();
std::span<const Operator> convolution_operators();
std::span<const Operator> indexing_operators();
std::span<const Operator> matrix_operators();
std::span<const Operator> normalisation_operators();
std::span<const Operator> piecewise_operators();
std::span<const Operator> quantisation_operators();
std::span<const Operator> recurrent_operators();
std::span<const Operator> reduction_operators();
std::span<const Operator> reshaping_operators();
std::span<const Operator> resize_operators();
std::span<const Operator> smooth_operators();
std::span<const Operator> tail_operators();

}  // namespace partita::onnx_import
