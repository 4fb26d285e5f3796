#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "graph/model.hpp"
#include "onnx_import/inspect.hpp"
#include "onnx_import/limits.hpp"

namespace partita::onnx_import {

struct Import {
    std::string producer;
    int opset = 0;
    /// Its graph has no layers if a node is unsupported.
    Model model;
    std::vector<UnsupportedNode> unsupported;
};

/// Imports the contents of `file`, which says where side files are. Throws Refusal for a fault that
/// is not one node's.
Import import_model(std::string_view bytes, const std::filesystem::path& file,
                    const LoadOptions& options, Budget budget = Budget());

}  // namespace partita::onnx_import
