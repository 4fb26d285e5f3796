#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace partita::onnx_import {

/// Where a tensor's bytes are, in the words of the model file.
struct SideFileEntry {
    std::string location;
    std::optional<std::string> offset;
    std::optional<std::string> length;
};

/// Reads the `size` bytes of an external tensor. `files` starts with the model file, and the side
/// file is added to it if it is new. Refuses a side file outside the model's folder.
std::string read_side_file(const SideFileEntry& entry, std::uint64_t size,
                           std::vector<std::filesystem::path>& files);

}  // namespace partita::onnx_import
