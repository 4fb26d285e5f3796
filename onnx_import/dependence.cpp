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
    {"ConstantOfShape ReduceProd Where", 0, 0},
    {"Equal Mod Range", 0, 2},
    {"Conv ConvTranspose Expand Gather Pad Pow PRelu Reshape Split Tile", 1, 1},
    {"BatchNormalization Slice", 1, 4},
});

/// Whether the node's outputs depend on the values of this input, and not only on its shape or
/// type.
bool reads_values(const Node& node, std::size_t input) {
    return !has_word("IsNaN Shape Size", node.op_type) &&
           (node.op_type != "CastLike" || input == 0);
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
}

void Dependence::require_constants(const Node& node) const {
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

}  // namespace partita::onnx_import
