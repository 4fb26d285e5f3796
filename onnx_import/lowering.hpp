#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "onnx_import/inspect.hpp"
#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {

/// Runs a document's nodes on affine values. An unsupported node is noted and the run goes on, so
/// that all of them are found at once.
class Lowering {
public:
    /// Takes the values of the document's weights.
    Lowering(Document& document, Builder& builder);

    void define(const std::string& name, Tensor tensor);

    /// Lowers a node, after every node that it reads.
    void run(const Node& node);

    /// The tensor of this name, or null if an unsupported node comes before it. Refuses a weight
    /// that cannot be computed with.
    const Tensor* operand(const std::string& name, Accepts accepts);

    /// Notes that a node is unsupported, unless that is known.
    void reject(const Node& node, std::string_view reason);

    [[nodiscard]] const std::vector<UnsupportedNode>& unsupported() const { return unsupported_; }
    [[nodiscard]] bool computes_in_float16() const { return float16_; }

    /// Releases every tensor.
    void clear() { tensors_.clear(); }

private:
    [[nodiscard]] const Tensor* find(const std::string& name) const;
    void lower(const Node& node);
    /// If a rejected node keeps its input's shape, lets that input stand in for its output, so that
    /// the nodes after it are checked in full.
    void stand_in_for(const Node& node);

    int opset_;
    Builder& builder_;
    std::map<std::string, Tensor> tensors_;
    std::set<std::string> unreadable_weights_;
    /// The further outputs of nodes whose first alone is supported.
    std::map<std::string, const Node*> unsupported_outputs_;
    std::set<const Node*> rejected_;
    std::vector<UnsupportedNode> unsupported_;
    bool float16_ = false;
};

/// Such as `node "/act2" (Sigmoid)`.
std::string describe(const Node& node);

}  // namespace partita::onnx_import
