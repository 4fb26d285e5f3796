#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace partita {

/// The bytes of a user's file, gunzipped if it is gzipped. Throws InputError if the file cannot be
/// read, is cut off, or holds more than `limit` bytes before or after gunzip.
std::string read_file(const std::filesystem::path& file, std::size_t limit);

}  // namespace partita
