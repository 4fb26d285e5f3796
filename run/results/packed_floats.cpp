#include "run/results/packed_floats.hpp"

#include <fmt/core.h>
#include <nettle/base64.h>
#include <zlib.h>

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

std::string pack_floats(std::span<const float> values) {
    uLongf size = compressBound(values.size_bytes());
    std::vector<Bytef> compressed(size);
    if (compress2(compressed.data(), &size, reinterpret_cast<const Bytef*>(values.data()),
                  values.size_bytes(), Z_BEST_SPEED) != Z_OK) {
        throw std::bad_alloc();
    }
    return base64({compressed.data(), size});
}

std::vector<float> unpack_floats(std::string_view text, std::size_t count) {
    std::vector<Bytef> compressed(BASE64_DECODE_LENGTH(text.size()));
    std::size_t compressed_size = 0;
    base64_decode_ctx context;
    base64_decode_init(&context);
    // A damaged count must not exhaust memory.
    if (count * sizeof(float) <= best_deflate_ratio * text.size() &&
        base64_decode_update(&context, &compressed_size, compressed.data(), text.size(),
                             text.data()) != 0) {
        std::vector<float> values(count);
        uLongf size = count * sizeof(float);
        if (uncompress(reinterpret_cast<Bytef*>(values.data()), &size, compressed.data(),
                       compressed_size) == Z_OK &&
            size == count * sizeof(float)) {
            return values;
        }
    }
    throw InputError(fmt::format("a stored tensor is not {} packed float32 values.", count));
}

}  // namespace partita
