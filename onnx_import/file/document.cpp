#include "onnx_import/file/document.hpp"

#include <algorithm>
#include <utility>

#include "files/sha256.hpp"
#include "onnx_import/file/other_formats.hpp"
#include "onnx_import/file/protobuf.hpp"

namespace partita::onnx_import {
namespace {

bool is_default_domain(const std::string& domain) { return domain.empty() || domain == "ai.onnx"; }

/// Some exporters import the default domain several times, and then the highest version counts.
int read_opset(const onnx::ModelProto& model) {
    if (model.opset_import().empty()) {
        refuse("the model names no opset, so the file is probably cut off");
    }
    std::int64_t opset = 0;
    bool found = false;
    for (const auto& entry : model.opset_import()) {
        if (is_default_domain(entry.domain())) {
            opset = std::max(opset, entry.version());
            found = true;
        }
    }
    if (found && opset < oldest_opset) {
        refuse(
            "opset {} is older than {}, the oldest that is supported. Export the model again, or "
            "convert it with onnx.version_converter",
            opset, oldest_opset);
    }
    return static_cast<int>(std::min<std::int64_t>(opset, std::numeric_limits<int>::max()));
}

/// Leaves `proto` empty, so that the weights are not held twice.
StoredTensor take_weight(onnx::TensorProto& proto, const std::string& name, Document& document,
                         Budget& budget) {
    try {
        const bool is_external = proto.data_location() == onnx::TensorProto::EXTERNAL;
        StoredTensor tensor = read_tensor(std::exchange(proto, {}), document.files, budget);
        if (is_external && tensor.packed) {
            document.origin = Sha256().add<char>(document.origin).add<char>(*tensor.packed).hex();
        }
        return tensor;
    } catch (const Refusal& refusal) {
        refuse("weight {}: {}", quote(name), refusal.what());
    }
}

Attribute read_attribute(onnx::AttributeProto& proto, const Node& node, Document& document,
                         Budget& budget) {
    switch (proto.type()) {
        case onnx::AttributeProto::INT:
            return proto.i();
        case onnx::AttributeProto::FLOAT:
            return static_cast<double>(proto.f());
        case onnx::AttributeProto::STRING:
            return proto.s();
        case onnx::AttributeProto::INTS:
            budget.spend(proto.ints_size());
            return Integers(proto.ints().begin(), proto.ints().end());
        case onnx::AttributeProto::FLOATS:
            budget.spend(proto.floats_size());
            return std::vector<double>(proto.floats().begin(), proto.floats().end());
        case onnx::AttributeProto::STRINGS:
            budget.spend(proto.strings_size());
            return std::vector<std::string>(proto.strings().begin(), proto.strings().end());
        case onnx::AttributeProto::TENSOR: {
            StoredTensor tensor = take_weight(*proto.mutable_t(), node.name, document, budget);
            unpack(tensor);
            return tensor;
        }
        default:
            return {};
    }
}

Node read_node(onnx::NodeProto& proto, Document& document, Budget& budget) {
    Node node{
        .name = proto.name().empty() && proto.output_size() > 0 ? proto.output(0) : proto.name(),
        .op_type = is_default_domain(proto.domain()) ? proto.op_type()
                                                     : proto.domain() + "." + proto.op_type(),
        .inputs = {proto.input().begin(), proto.input().end()},
        .outputs = {proto.output().begin(), proto.output().end()}};
    if (is_default_domain(proto.domain()) && document.opset == 0) {
        refuse("the model names no opset for node {}, so the file is probably cut off",
               quote(node.name));
    }
    for (auto& attribute : *proto.mutable_attribute()) {
        Attribute value = read_attribute(attribute, node, document, budget);
        if (!node.attributes.emplace(attribute.name(), std::move(value)).second) {
            refuse("node {} has the attribute {} twice", quote(node.name), quote(attribute.name()));
        }
    }
    return node;
}

Declaration read_declaration(const onnx::ValueInfoProto& proto) {
    const auto& tensor = proto.type().tensor_type();
    Declaration declaration{.name = proto.name(), .type = type_from_number(tensor.elem_type())};
    if (tensor.has_shape()) {
        Shape shape;
        for (const auto& dimension : tensor.shape().dim()) {
            shape.push_back(std::max<std::int64_t>(dimension.dim_value(), 0));
        }
        declaration.shape = std::move(shape);
    }
    return declaration;
}

}  // namespace

Document read_document(std::string bytes, const std::filesystem::path& file, Budget& budget) {
    refuse_other_formats(bytes);
    std::string origin = Sha256().add<char>(bytes).hex();
    onnx::ModelProto model = parse_model(std::exchange(bytes, {}));
    if (!model.has_graph()) {
        refuse("the file holds no graph: it is cut off, or is not an ONNX model");
    }
    onnx::GraphProto& graph = *model.mutable_graph();
    Document document{.producer = model.producer_name(),
                      .opset = read_opset(model),
                      .files = {file},
                      .origin = std::move(origin)};
    if (!model.producer_version().empty()) {
        document.producer += " " + model.producer_version();
    }
    if (graph.sparse_initializer_size() > 0) {
        refuse("weight {} is stored as a sparse tensor, which is not supported",
               quote(graph.sparse_initializer(0).values().name()));
    }
    for (auto& proto : *graph.mutable_initializer()) {
        const std::string name = proto.name();
        if (!document.weights.emplace(name, take_weight(proto, name, document, budget)).second) {
            refuse("two weights are named {}", quote(name));
        }
    }
    for (const auto& proto : graph.input()) {
        if (const auto weight = document.weights.find(proto.name());
            weight != document.weights.end()) {
            document.initialized_inputs.push_back(
                {proto.name(), weight->second.type, weight->second.shape});
        } else {
            document.inputs.push_back(read_declaration(proto));
        }
    }
    for (const auto& proto : graph.output()) {
        document.outputs.push_back(read_declaration(proto));
    }
    for (auto& proto : *graph.mutable_node()) {
        document.nodes.push_back(read_node(proto, document, budget));
    }
    return document;
}

void unpack_weights(Document& document) {
    for (auto& [name, weight] : document.weights) {
        unpack(weight);
    }
}

}  // namespace partita::onnx_import
