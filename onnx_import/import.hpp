#pragma once

#include <string>
#include <vector>

#include "graph/model.hpp"
#include "onnx_import/file/document.hpp"
#include "onnx_import/inspect.hpp"
#include "onnx_import/limits.hpp"

namespace partita::onnx_import {

struct Import {
    std::string producer;
    int opset = 0;
    /// Its graph has no layers if a node is unsupported, and no inputs if a shape is missing.
    Model model;
    std::vector<UnsupportedNode> unsupported;
};

/// Imports a model at these input shapes or, if there are none, at its own. Throws Refusal for a
/// fault that is not one node's.
Import import_model(Document document, const LoadOptions& options, const InputShapes& shapes,
                    Budget budget);

}  // namespace partita::onnx_import
