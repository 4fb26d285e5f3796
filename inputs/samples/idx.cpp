#include "inputs/samples/idx.hpp"

#include <fmt/core.h>

#include <optional>

#include "partita/error.hpp"

namespace partita::samples {
namespace {

std::optional<ElementType> element_type(char code) {
    switch (code) {
        case 0x08:
            return ElementType{'u', 1};
        case 0x09:
            return ElementType{'i', 1};
        case 0x0b:
            return ElementType{'i', 2};
        case 0x0c:
            return ElementType{'i', 4};
        case 0x0d:
            return ElementType{'f', 4};
        case 0x0e:
            return ElementType{'f', 8};
        default:
            return std::nullopt;
    }
}

}  // namespace

bool is_idx(std::string_view bytes) {
    return bytes.size() >= 4 && bytes[0] == 0 && bytes[1] == 0 && element_type(bytes[2]);
}

Array parse_idx(std::string bytes, std::string_view file) {
    const std::size_t header_size = 4 + 4 * static_cast<unsigned char>(bytes[3]);
    if (bytes.size() < header_size) {
        throw InputError(fmt::format("{}: the file is cut off inside its IDX header.", file));
    }
    Array array{.type = element_type(bytes[2]).value()};
    for (std::size_t at = 4; at < header_size; at += 4) {
        std::int64_t extent = 0;
        for (const char byte : bytes.substr(at, 4)) {
            extent = extent * 256 + static_cast<unsigned char>(byte);
        }
        array.shape.push_back(extent);
    }
    array.bytes = std::move(bytes.erase(0, header_size));
    check_size(array, file);
    swap_byte_order(array);
    return array;
}

}  // namespace partita::samples
