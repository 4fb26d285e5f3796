#pragma once

#include <onnx/onnx_pb.h>

#include <filesystem>
#include <string_view>
#include <vector>

#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

/// Parses a model, after checking that it is whole and that parsing it takes bounded memory.
onnx::ModelProto parse_model(std::string_view bytes);

/// Checks a tensor and takes its contents, from a side file if need be. Raw bytes stay packed.
/// `files` is as for `read_side_file`.
StoredTensor read_tensor(onnx::TensorProto proto, std::vector<std::filesystem::path>& files,
                         Budget& budget);

/// Turns the tensor's packed bytes, if it has any, into its values.
void unpack(StoredTensor& tensor);

}  // namespace partita::onnx_import
