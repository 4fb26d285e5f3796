#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita {

std::string base64(std::span<const std::uint8_t> bytes);

/// The same values, if each is a float32.
std::optional<std::vector<float>> as_floats(const std::vector<double>& values);

/// Little-endian `float` or `double` values, compressed with zlib and written in base64.
template <class Float>
std::string pack_floats(const std::vector<Float>& values);

/// Throws InputError unless `text` holds exactly `count` values.
template <class Float>
std::vector<Float> unpack_floats(std::string_view text, std::size_t count);

}  // namespace partita
