#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// What the wiring alone says of each tensor: whether it depends on the model's input, and whether
/// it comes from a function that may only end a model. This is known even after an unsupported
/// node, where values and shapes are not.
class Dependence {
public:
    explicit Dependence(const Document& document);

    /// Takes in a node's outputs, after those of every node that it reads.
    void follow(const Node& node);

    /// The Softmax, LogSoftmax or Sigmoid that gives this tensor, but for changes of shape, or
    /// null.
    [[nodiscard]] const Node* tail_of(const std::string& tensor) const;

    /// Such nodes that `node` computes with, so that they are not the model's last.
    [[nodiscard]] std::vector<const Node*> tails_hidden_by(const Node& node) const;

    /// Refuses a node that is not piecewise linear, whatever the shapes of its inputs.
    void require_piecewise_linear(const Node& node) const;

private:
    [[nodiscard]] bool varies(const Node& node, std::size_t input) const;
    [[nodiscard]] bool is_log_of_softmax(const Node& node) const;

    std::set<std::string> varying_;
    std::map<std::string, const Node*> tails_;
};

}  // namespace partita::onnx_import
