#pragma once

#include <onnx/onnx_pb.h>

#include <filesystem>
#include <string_view>
#include <vector>

#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// Parses a model, after checking that it is whole and that parsing it takes bounded memory.
onnx::ModelProto parse_model(std::string_view bytes);

/// Decodes a tensor, from a side file if need be. `files` is as for `read_side_file`.
StoredTensor read_tensor(const onnx::TensorProto& proto, std::vector<std::filesystem::path>& files,
                         Budget& budget);

}  // namespace partita::onnx_import
