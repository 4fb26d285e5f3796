#pragma once

#include <string_view>

namespace partita::onnx_import {

/// Refuses the files that get mistaken for an ONNX model, each with its own way out.
void refuse_other_formats(std::string_view bytes);

}  // namespace partita::onnx_import
