#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita {

std::string base64(std::span<const std::uint8_t> bytes);

/// Little-endian float32 values, compressed with zlib and written in base64.
std::string pack_floats(std::span<const float> values);

/// Throws InputError unless `text` holds exactly `count` values.
std::vector<float> unpack_floats(std::string_view text, std::size_t count);

}  // namespace partita
