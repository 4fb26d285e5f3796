#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "onnx_import/dependence.hpp"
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

    /// Lowers nodes, each after every node that it reads. A tensor is released after its last
    /// reader, unless it is one of `outputs`.
    void run(std::span<const Node* const> nodes, std::span<const std::string> outputs);

    /// A tensor that is to be an output, or null if an unsupported node comes before it. Refuses a
    /// weight that cannot be computed with.
    const Tensor* output(const std::string& name);

    /// Notes that a node is unsupported, unless that is known.
    void reject(const Node& node, std::string_view reason);

    [[nodiscard]] const std::vector<UnsupportedNode>& unsupported() const { return unsupported_; }
    /// That of the coarsest type that a runtime has computed in so far.
    [[nodiscard]] double unit_roundoff() const { return unit_roundoff_; }

    /// Releases every tensor.
    void clear() { tensors_.clear(); }

private:
    void run(const Node& node);
    void release(const std::string& name);
    [[nodiscard]] const Tensor* find(const std::string& name) const;
    const Tensor* operand(const std::string& name, Accepts accepts);
    /// Computes the tails of a node's inputs, unless it keeps them.
    void apply_tails(const Node& node, const Operator& row);
    /// Rejects the node that gives this tensor, if it is one of its unsupported outputs.
    void note_use(const std::string& name);
    void note_rounding(Type type);
    void lower(const Node& node);

    int opset_;
    Builder& builder_;
    Dependence dependence_;
    std::map<std::string, Tensor> tensors_;
    /// The numbers in those.
    std::int64_t held_ = 0;
    std::set<std::string> unreadable_weights_;
    /// The further outputs of nodes whose first alone is supported.
    std::map<std::string, const Node*> unsupported_outputs_;
    std::set<const Node*> rejected_;
    std::vector<UnsupportedNode> unsupported_;
    double unit_roundoff_ = 0;
};

/// Such as `node "/act2" (Sigmoid)`.
std::string describe(const Node& node);

}  // namespace partita::onnx_import
