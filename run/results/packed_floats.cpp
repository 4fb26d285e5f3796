#include "run/results/packed_floats.hpp"

#include <fmt/core.h>
#include <nettle/base64.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <new>

#include "files/read_file.hpp"
#include "partita/error.hpp"

namespace partita {

static_assert(std::endian::native == std::endian::little);

std::string base64(std::span<const std::uint8_t> bytes) {
    std::string text(BASE64_ENCODE_RAW_LENGTH(bytes.size()), '\0');
    base64_encode_raw(text.data(), bytes.size(), bytes.data());
    return text;
}

std::optional<std::vector<float>> as_floats(const std::vector<double>& values) {
    std::vector<float> floats(values.begin(), values.end());
    return std::ranges::equal(floats, values) ? std::optional(std::move(floats)) : std::nullopt;
}

template <class Float>
std::string pack_floats(const std::vector<Float>& values) {
    const std::size_t bytes = values.size() * sizeof(Float);
    uLongf size = compressBound(bytes);
    std::vector<Bytef> compressed(size);
    if (compress2(compressed.data(), &size, reinterpret_cast<const Bytef*>(values.data()), bytes,
                  Z_BEST_SPEED) != Z_OK) {
        throw std::bad_alloc();
    }
    return base64({compressed.data(), size});
}

template <class Float>
std::vector<Float> unpack_floats(std::string_view text, std::size_t count) {
    std::vector<Bytef> compressed(BASE64_DECODE_LENGTH(text.size()));
    std::size_t compressed_size = 0;
    base64_decode_ctx context;
    base64_decode_init(&context);
    // A damaged count must not exhaust memory.
    if (count * sizeof(Float) <= best_deflate_ratio * text.size() &&
        base64_decode_update(&context, &compressed_size, compressed.data(), text.size(),
                             text.data()) != 0) {
        std::vector<Float> values(count);
        uLongf size = count * sizeof(Float);
        if (uncompress(reinterpret_cast<Bytef*>(values.data()), &size, compressed.data(),
                       compressed_size) == Z_OK &&
            size == count * sizeof(Float)) {
            return values;
        }
    }
    throw InputError(
        fmt::format("a stored tensor is not {} packed float{} values.", count, 8 * sizeof(Float)));
}

template std::string pack_floats(const std::vector<float>&);
template std::string pack_floats(const std::vector<double>&);
template std::vector<float> unpack_floats(std::string_view, std::size_t);
template std::vector<double> unpack_floats(std::string_view, std::size_t);

}  // namespace partita
