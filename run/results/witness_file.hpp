#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "partita/result.hpp"

namespace partita {

/// The witness as a tensor in NumPy's format, version 1.0: float64 if it has such values, and
/// otherwise float32. Empty if there is none.
std::string witness_npy(const Result& result, std::span<const std::int64_t> shape);

/// Writes what `witness_npy` gave, and returns its path. If there is no witness, removes the file
/// that an earlier run may have left, and returns an empty string.
std::string store_witness(const std::filesystem::path& file, std::string_view npy);

}  // namespace partita
