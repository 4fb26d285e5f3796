#pragma once

#include <string>
#include <vector>

#include "graph/model.hpp"
#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// The declared shape, with a batch of one if the batch has no fixed size.
Port declared_port(const Declaration& declaration);

/// Whether the file leaves the size of any dimension of an input open.
bool has_open_dimension(const Document& document);

/// Why an input's shape must be given, as a Refusal would say it. Empty if only batches are open.
std::string missing_shape(const Document& document);

/// The inputs at `shapes` or, if that is empty, as declared. Refuses a model without inputs, an
/// input that is not floating, and a shape that contradicts the file.
std::vector<Port> input_ports(const Document& document, const InputShapes& shapes);

}  // namespace partita::onnx_import
