#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "onnx_import/element_type.hpp"
#include "onnx_import/shape.hpp"

namespace partita::onnx_import {

/// A tensor that the file stores. One of type `other` has no values. Integers beyond 2^53 are
/// rounded: they occur only as "to the end" in a Slice.
struct StoredTensor {
    Type type = Type::other;
    Shape shape;
    std::vector<double> values;
    /// Until `unpack_weights`, a weight's values may instead be here, as the file's bytes. Those
    /// are fewer, and copies of a document share them.
    std::shared_ptr<const std::string> packed;
    /// The elements of a tensor of strings, whose type is `other`.
    std::vector<std::string> strings;
};

/// A subgraph, or any other kind that no supported operator takes, is `std::monostate`.
using Attribute = std::variant<std::monostate, std::int64_t, double, std::string, Integers,
                               std::vector<double>, std::vector<std::string>, StoredTensor>;

struct Node {
    /// The node's name or, if it has none, that of its first output.
    std::string name;
    /// Outside the default domain it has the domain in front, as in "ai.onnx.ml.ZipMap".
    std::string op_type;
    /// An optional input or output that is left out has an empty name.
    std::vector<std::string> inputs;
    std::vector<std::string> outputs;
    std::map<std::string, Attribute, std::less<>> attributes;
};

/// An input or output as the file declares it.
struct Declaration {
    std::string name;
    Type type = Type::other;
    /// A dimension without a fixed size is 0.
    std::optional<Shape> shape;
};

/// An ONNX model as plain data, so that nothing outside this folder sees protobuf.
struct Document {
    std::string producer;
    int opset = 0;
    /// The inputs that have no stored value.
    std::vector<Declaration> inputs;
    /// The inputs that have one, and so are weights too.
    std::vector<Declaration> initialized_inputs;
    std::vector<Declaration> outputs;
    std::map<std::string, StoredTensor> weights;
    std::vector<Node> nodes;
    /// The model file, then each side file that was read.
    std::vector<std::filesystem::path> files;
    /// A hash of every byte that was read from them.
    std::string origin;
};

/// Parses the contents of `file`, and reads the side files that it names. Throws Refusal.
/// The bytes are released once parsed.
Document read_document(std::string bytes, const std::filesystem::path& file, Budget& budget);

/// Gives every weight its `values`.
void unpack_weights(Document& document);

}  // namespace partita::onnx_import
