#include "inputs/samples/npy.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstring>

#include "files/text.hpp"
#include "inputs/samples/limits.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

constexpr std::string_view magic = "\x93NUMPY";

[[noreturn]] void fail_as_damaged(std::string_view file) {
    throw InputError(fmt::format("{}: the .npy header is cut off or damaged.", file));
}

/// The rest of the header, a Python dictionary, from the start of the value of `key`.
std::string_view value_of(std::string_view header, std::string_view key, std::string_view file) {
    const std::size_t colon = header.find(':', header.find(key));
    if (colon == std::string_view::npos) {
        fail_as_damaged(file);
    }
    return trim(header.substr(colon + 1));
}

/// Reads a description such as `'<f4'`.
ElementType parse_type(std::string_view description, std::string_view file) {
    if (description.size() >= 5 && description[4] == description[0] &&
        std::string_view("<>|=").find(description[1]) != std::string_view::npos) {
        const std::string_view code = description.substr(2, 2);
        for (const char* known :
             {"b1", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"}) {
            if (code == known) {
                return {code[0] == 'b' ? 'u' : code[0], code[1] - '0'};
            }
        }
    }
    throw InputError(fmt::format(
        "{}: the array's dtype {} is not a plain number. Save it after `astype(\"float32\")`.",
        file, excerpt(description.substr(0, description.find(',')))));
}

/// Reads a tuple such as `(100, 784)` or `(5,)`.
Shape parse_shape(std::string_view text, std::string_view file) {
    if (!text.starts_with('(')) {
        fail_as_damaged(file);
    }
    Shape shape;
    for (text = trim(text.substr(1)); !text.starts_with(')');) {
        std::int64_t extent = 0;
        const auto parsed = std::from_chars(text.data(), text.data() + text.size(), extent);
        if (parsed.ec != std::errc{} || extent < 0 || shape.size() == rank_limit) {
            fail_as_damaged(file);
        }
        shape.push_back(extent);
        text.remove_prefix(parsed.ptr - text.data());
        text.remove_prefix(std::min(text.find_first_not_of("L, "), text.size()));  // Python 2: 5L.
    }
    return shape;
}

/// Reorders elements whose first axis varies fastest.
void make_row_major(Array& array) {
    const Shape shape = squeezed(array.shape);
    const int size = array.type.size;
    std::string bytes(array.bytes.size(), '\0');
    Shape strides(shape.size(), 1);
    for (std::size_t axis = 1; axis < shape.size(); ++axis) {
        strides[axis] = strides[axis - 1] * shape[axis - 1];
    }
    Shape index(shape.size());
    std::int64_t source = 0;
    for (std::size_t target = 0; target < bytes.size(); target += size) {
        std::memcpy(&bytes[target], &array.bytes[source * size], size);
        for (std::size_t axis = shape.size(); axis-- > 0;) {
            source += strides[axis];
            if (++index[axis] < shape[axis]) {
                break;
            }
            source -= strides[axis] * shape[axis];
            index[axis] = 0;
        }
    }
    array.bytes = std::move(bytes);
}

}  // namespace

bool is_npy(std::string_view bytes) { return bytes.starts_with(magic); }

Array parse_npy(std::string bytes, std::string_view file) {
    // The magic string, two bytes of version, and the header's length in two bytes or, later, four.
    if (!is_npy(bytes) || bytes.size() < 12) {
        fail_as_damaged(file);
    }
    const int version = static_cast<unsigned char>(bytes[6]);
    if (version < 1 || version > 3) {
        throw InputError(fmt::format("{}: version {} of .npy is not supported.", file, version));
    }
    const std::size_t start = version == 1 ? 10 : 12;
    std::uint32_t length = 0;
    std::memcpy(&length, &bytes[8], start - 8);
    if (length > bytes.size() - start) {
        fail_as_damaged(file);
    }
    const std::string_view header = std::string_view(bytes).substr(start, length);
    const std::string_view description = value_of(header, "descr", file);
    const std::string_view order = value_of(header, "fortran_order", file);
    Array array{.shape = parse_shape(value_of(header, "shape", file), file),
                .type = parse_type(description, file)};
    const bool big_endian = description[1] == '>';
    const bool column_major = order.starts_with("True");
    if (!column_major && !order.starts_with("False")) {
        fail_as_damaged(file);
    }
    array.bytes = std::move(bytes.erase(0, start + length));
    check_size(array, file);
    if (big_endian) {
        swap_byte_order(array);
    }
    if (column_major && array.size() > 0) {
        make_row_major(array);
    }
    return array;
}

}  // namespace partita::samples
