#include "onnx_import/file/other_formats.hpp"

#include <algorithm>

#include "files/text.hpp"
#include "onnx_import/refusal.hpp"

namespace partita::onnx_import {

void refuse_other_formats(std::string_view bytes) {
    const auto has_at = [&](std::size_t place, std::string_view mark) {
        return bytes.substr(std::min(place, bytes.size())).starts_with(mark);
    };
    const bool zip = has_at(0, "PK\x03\x04");
    // The archives of torch.save and torch.jit.save name this entry in their closing index.
    if (zip && bytes.rfind("data.pkl") != std::string_view::npos) {
        refuse("this is a PyTorch checkpoint, not an ONNX model. Export it with torch.onnx.export");
    }
    if (bytes.empty()) {
        refuse("the file is empty");
    }
    if (is_lfs_pointer(bytes)) {
        refuse("this is a Git LFS pointer, not the model. Fetch the model with `git lfs pull`");
    }
    if (has_at(0, "\x80\x02") || has_at(0, "\x80\x03") || has_at(0, "\x80\x04") ||
        has_at(0, "\x80\x05")) {
        refuse(
            "this is a Python pickle, such as a PyTorch checkpoint or a scikit-learn model, not an "
            "ONNX model. Export it with torch.onnx.export or skl2onnx");
    }
    if (has_at(0, "\x89HDF") ||
        (zip && bytes.rfind("model.weights.h5") != std::string_view::npos)) {
        refuse("this is a Keras or HDF5 file, not an ONNX model. Convert it with tf2onnx");
    }
    if (zip) {
        refuse("this is a zip archive, not an ONNX model. Unpack it first");
    }
    if (has_at(4, "TFL3")) {
        refuse("this is a TensorFlow Lite file, not an ONNX model. Convert it with tf2onnx");
    }
    if (has_at(8, "{\"") && has_at(4, std::string_view("\0\0\0\0", 4))) {
        refuse(
            "this is a safetensors file, which holds weights but no network. Export the model "
            "with torch.onnx.export");
    }
    const std::string_view start = bytes.substr(0, 64);
    if (std::all_of(start.begin(), start.end(), [](char c) {
            return (c >= ' ' && c <= '~') || c == '\n' || c == '\r' || c == '\t';
        })) {
        refuse("this is text, not an ONNX model. It starts with {}", quote(start.substr(0, 32)));
    }
}

}  // namespace partita::onnx_import
