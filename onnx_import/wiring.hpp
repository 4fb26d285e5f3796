#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// Which node gives which tensor. It refers to the document, which must outlive it.
class Wiring {
public:
    /// Refuses a name that is defined twice.
    explicit Wiring(const Document& document);

    [[nodiscard]] bool defines(std::string_view tensor) const;

    /// The node that gives this tensor, or null.
    [[nodiscard]] const Node* producer(std::string_view tensor) const;

    /// The nodes that `outputs` need, each after those that it reads. Refuses a cycle, and a tensor
    /// that nothing defines.
    [[nodiscard]] std::vector<const Node*> schedule(const std::vector<std::string>& outputs) const;

private:
    /// Null for an input or a weight.
    std::map<std::string_view, const Node*> producers_;
};

}  // namespace partita::onnx_import
