#pragma once

#include <set>
#include <string>

#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// What the wiring alone says of each tensor: whether it depends on the model's input. This is
/// known even after an unsupported node, where values and shapes are not.
class Dependence {
public:
    explicit Dependence(const Document& document);

    /// Takes in a node's outputs, after those of every node that it reads.
    void follow(const Node& node);

    /// Refuses a node with an input that varies but must not, whatever the shapes.
    void require_constants(const Node& node) const;

private:
    [[nodiscard]] bool varies(const Node& node, std::size_t input) const;

    std::set<std::string> varying_;
};

}  // namespace partita::onnx_import
