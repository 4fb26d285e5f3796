#include "onnx_import/ports.hpp"

#include <algorithm>

namespace partita::onnx_import {
namespace {

bool has_zero(const Shape& shape) {
    return std::find(shape.begin(), shape.end(), 0) != shape.end();
}

/// Such as "[?,3]".
std::string describe_open_shape(const Shape& shape) {
    std::string text;
    for (const std::int64_t extent : shape) {
        text += (text.empty() ? "" : ",") + (extent == 0 ? "?" : std::to_string(extent));
    }
    return '[' + text + ']';
}

void require_fit(const Declaration& input, const Shape& shape) {
    if (size_of(shape) == 0) {
        refuse("input {} would be empty at the shape {}", quote(input.name), describe_shape(shape));
    }
    const auto fits = [](std::int64_t declared, std::int64_t given) {
        return declared == 0 || declared == given;
    };
    if (input.shape &&
        !std::equal(input.shape->begin(), input.shape->end(), shape.begin(), shape.end(), fits)) {
        size_of(*input.shape);  // Its rank is within the limit before it is printed.
        refuse("input {} has the shape {}, which {} does not fit", quote(input.name),
               describe_open_shape(*input.shape), describe_shape(shape));
    }
}

}  // namespace

Port declared_port(const Declaration& declaration) {
    Port port{declaration.name, declaration.shape.value_or(Shape{}),
              std::string(name_of(declaration.type))};
    if (!port.shape.empty() && port.shape[0] == 0) {
        port.shape[0] = 1;
    }
    return port;
}

bool has_open_dimension(const Document& document) {
    return std::any_of(
        document.inputs.begin(), document.inputs.end(),
        [](const Declaration& input) { return !input.shape || has_zero(*input.shape); });
}

std::string missing_shape(const Document& document) {
    for (const Declaration& input : document.inputs) {
        if (!input.shape || has_zero(declared_port(input).shape)) {
            return fmt::format(
                "input {} has no fixed shape. Export the model with a fixed size in every "
                "dimension but the batch, or declare the shape in a VNN-LIB 2.0 property",
                quote(input.name));
        }
    }
    return {};
}

std::vector<Port> input_ports(const Document& document, const InputShapes& shapes) {
    if (document.inputs.empty()) {
        refuse("the model has no input");
    }
    if (!shapes.empty() && shapes.size() != document.inputs.size()) {
        refuse("the model has {} input(s), not {}", document.inputs.size(), shapes.size());
    }
    std::vector<Port> ports;
    for (const Declaration& input : document.inputs) {
        if (!is_float(input.type)) {
            refuse(
                "input {} is of {}, but an input must be a tensor of float16, float32 or float64",
                quote(input.name), name_of(input.type));
        }
        Port port = declared_port(input);
        if (!shapes.empty()) {
            port.shape = shapes[ports.size()];
            require_fit(input, port.shape);
        } else if (!input.shape) {
            port.shape = {0};  // An unknown rank must not pass for a scalar.
        }
        ports.push_back(std::move(port));
    }
    return ports;
}

}  // namespace partita::onnx_import
