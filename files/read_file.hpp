#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace partita {

/// Deflate shrinks nothing by more than this.
constexpr std::size_t best_deflate_ratio = 1032;

/// The bytes of a user's file or pipe, gunzipped if it is gzipped. Throws InputError if the file
/// cannot be read, is cut off, or holds more than `limit` bytes before or after gunzip.
/// A regular file is refused without being held in memory.
std::string read_file(const std::filesystem::path& file, std::size_t limit);

/// A size as messages give it, such as "256 MiB".
std::string describe_size(std::size_t bytes);

}  // namespace partita
