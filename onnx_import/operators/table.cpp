#include "onnx_import/operators/table.hpp"

#include <algorithm>

namespace partita::onnx_import {

bool has_word(std::string_view words, std::string_view word) {
    while (!words.empty()) {
        const std::size_t end = std::min(words.find(' '), words.size());
        if (words.substr(0, end) == word) {
            return true;
        }
        words.remove_prefix(std::min(end + 1, words.size()));
    }
    return false;
}

std::vector<std::span<const Operator>> operator_groups() {
    return {matrix_operators(),      piecewise_operators(),     arithmetic_operators(),
            convolution_operators(), reshaping_operators(),     indexing_operators(),
            reduction_operators(),   constant_operators(),      tail_operators(),
            smooth_operators(),      normalisation_operators(), quantisation_operators(),
            resize_operators(),      recurrent_operators()};
}

const Operator* find_operator(std::string_view op_type) {
    for (const auto group : operator_groups()) {
        for (const Operator& row : group) {
            if (row.op_type == op_type) {
                return &row;
            }
        }
    }
    return nullptr;
}

const Operator& operator_for(const Node& node) {
    const Operator* found = find_operator(node.op_type);
    if (found == nullptr) {
        if (node.op_type == "ArgMax") {
            refuse("a class label has no margin. Pick the scores with --output-name");
        }
        if (node.op_type == "DynamicQuantizeLinear" ||
            node.op_type.find("QLinear") != std::string::npos) {
            refuse(
                "this operator is not supported. Quantise the model statically, in the QDQ format");
        }
        refuse("this operator is not supported");
    }
    const Operator& row = *found;
    for (const auto& [name, value] : node.attributes) {
        if (!has_word(row.attributes, name)) {
            refuse("the attribute {} is not supported", quote(name));
        }
    }
    if (std::ssize(node.inputs) > row.max_inputs) {
        refuse("it has {} inputs, but takes at most {}", node.inputs.size(), row.max_inputs);
    }
    return row;
}

}  // namespace partita::onnx_import
