#include "onnx_import/dependence.hpp"

#include <array>

#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {
namespace {

/// Operators whose inputs from `first` to `last` must be constants.
struct ConstantInputs {
    std::string_view op_types;
    std::size_t first = 0;
    std::size_t last = 0;
};

constexpr auto constant_inputs = std::to_array<ConstantInputs>({
    {"Ceil ConstantOfShape Floor Reciprocal ReduceProd Sqrt Where", 0, 0},
    {"Equal Mod Range", 0, 2},
    {"Conv ConvTranspose Div Expand Gather Pad PRelu Reshape Split", 1, 1},
    {"BatchNormalization Slice", 1, 4},
});

/// Whether the node's outputs depend on the values of this input, and not only on its shape or
/// type.
bool reads_values(const Node& node, std::size_t input) {
    return !has_word("Shape Size", node.op_type) && (node.op_type != "CastLike" || input == 0);
}

bool hands_on(const Node& node) {
    const Operator* row = find_operator(node.op_type);
    return row != nullptr && row->accepts == Accepts::anything;
}

}  // namespace

Dependence::Dependence(const Document& document) {
    for (const Declaration& input : document.inputs) {
        varying_.insert(input.name);
    }
}

void Dependence::follow(const Node& node) {
    for (std::size_t i = 0; i < node.inputs.size(); ++i) {
        if (varies(node, i) && reads_values(node, i)) {
            varying_.insert(node.outputs.begin(), node.outputs.end());
            break;
        }
    }
    if (node.inputs.empty() || node.outputs.empty()) {
        return;
    }
    if (has_word("LogSoftmax Sigmoid Softmax", node.op_type)) {
        tails_[node.outputs[0]] = &node;
    } else if (is_log_of_softmax(node) || (hands_on(node) && reads_values(node, 0))) {
        tails_[node.outputs[0]] = tail_of(node.inputs[0]);
    }
}

const Node* Dependence::tail_of(const std::string& tensor) const {
    const auto found = tails_.find(tensor);
    return found == tails_.end() || tensor.empty() ? nullptr : found->second;
}

std::vector<const Node*> Dependence::tails_hidden_by(const Node& node) const {
    std::vector<const Node*> hidden;
    // The way out that is given for an ArgMax makes its input the last.
    if (hands_on(node) || is_log_of_softmax(node) || node.op_type == "ArgMax") {
        return hidden;
    }
    for (const std::string& input : node.inputs) {
        if (const Node* tail = tail_of(input)) {
            hidden.push_back(tail);
        }
    }
    return hidden;
}

void Dependence::require_piecewise_linear(const Node& node) const {
    if (has_word("Gemm MatMul Mul", node.op_type) && varies(node, 0) && varies(node, 1)) {
        refuse("both factors depend on the model's input, which is not piecewise linear");
    }
    if (node.op_type == "Log" && !is_log_of_softmax(node)) {
        refuse("this operator is not piecewise linear");
    }
    for (const auto& [op_types, first, last] : constant_inputs) {
        for (std::size_t i = first; i <= last; ++i) {
            if (varies(node, i) && has_word(op_types, node.op_type)) {
                refuse("{} must be a constant, but depends on the model's input",
                       quote(node.inputs[i]));
            }
        }
    }
}

bool Dependence::varies(const Node& node, std::size_t input) const {
    return input < node.inputs.size() && !node.inputs[input].empty() &&
           varying_.contains(node.inputs[input]);
}

bool Dependence::is_log_of_softmax(const Node& node) const {
    const Node* tail =
        node.op_type == "Log" && !node.inputs.empty() ? tail_of(node.inputs[0]) : nullptr;
    return tail != nullptr && tail->op_type == "Softmax";
}

}  // namespace partita::onnx_import
