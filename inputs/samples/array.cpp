#include "inputs/samples/array.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "files/float16.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

static_assert(std::endian::native == std::endian::little);

template <typename Element>
void convert(const char* bytes, std::vector<double>& values) {
    for (double& value : values) {
        Element element{};
        std::memcpy(&element, bytes, sizeof element);
        bytes += sizeof element;
        value = static_cast<double>(element);
    }
}

template <typename Unsigned>
void convert_integers(char kind, const char* bytes, std::vector<double>& values) {
    if (kind == 'i') {
        convert<std::make_signed_t<Unsigned>>(bytes, values);
    } else {
        convert<Unsigned>(bytes, values);
    }
}

template <typename Element>
void append_element(std::string& bytes, Element element) {
    bytes.append(reinterpret_cast<const char*>(&element), sizeof element);
}

}  // namespace

std::vector<double> Array::read(std::int64_t first, std::int64_t count) const {
    std::vector<double> values(count);
    const char* start = bytes.data() + first * type.size;
    if (type.kind == 'f' && type.size == 8) {
        convert<double>(start, values);
    } else if (type.kind == 'f' && type.size == 4) {
        convert<float>(start, values);
    } else if (type.size == 8) {
        convert_integers<std::uint64_t>(type.kind, start, values);
    } else if (type.size == 4) {
        convert_integers<std::uint32_t>(type.kind, start, values);
    } else if (type.size == 2) {
        convert_integers<std::uint16_t>(type.kind, start, values);
    } else {
        convert_integers<std::uint8_t>(type.kind, start, values);
    }
    if (type.size == 2 && (type.kind == 'f' || !palette.empty())) {
        for (double& value : values) {
            const int code = static_cast<int>(value);
            value = palette.empty() ? float16_from_bits(static_cast<std::uint16_t>(code))
                                    : palette[code];
        }
    }
    return values;
}

void check_size(const Array& array, std::string_view file) {
    const std::int64_t count = element_count(array.shape);
    if (array.size() < count) {
        throw InputError(
            fmt::format("{}: the file is cut off: it holds only {} of the values of its shape {}.",
                        file, array.size(), describe_shape(array.shape)));
    }
    if (const std::int64_t extra = std::ssize(array.bytes) - count * array.type.size; extra > 0) {
        throw InputError(fmt::format("{}: {} bytes follow the array of shape {}.", file, extra,
                                     describe_shape(array.shape)));
    }
}

void swap_byte_order(Array& array) {
    const int size = array.type.size;
    for (std::int64_t i = 0, count = size > 1 ? array.size() : 0; i < count; ++i) {
        std::reverse(&array.bytes[i * size], &array.bytes[(i + 1) * size]);
    }
}

ArrayBuilder::ArrayBuilder() {
    // A byte is its own code, so widening from one byte to two changes no element.
    array_.palette.resize(256);
    std::iota(array_.palette.begin(), array_.palette.end(), 0);
}

void ArrayBuilder::append(double value) {
    if (array_.type.size == 8) {
        append_element(array_.bytes, value);
        return;
    }
    if (value >= 0 && value < 256 && value == static_cast<int>(value)) {
        array_.bytes.push_back(static_cast<char>(static_cast<int>(value)));
        if (array_.type.size == 2) {
            array_.bytes.push_back(0);
        }
        return;
    }
    if (array_.type.size == 1) {
        widen({'u', 2});
    }
    if (array_.palette.size() > std::numeric_limits<std::uint16_t>::max()) {
        widen({'f', 8});
        append(value);
        return;
    }
    const auto [entry, is_new] = codes_.try_emplace(value, array_.palette.size());
    if (is_new) {
        array_.palette.push_back(value);
    }
    append_element(array_.bytes, entry->second);
}

void ArrayBuilder::widen(ElementType type) {
    constexpr std::int64_t batch = 4096;
    std::string bytes;
    bytes.reserve(array_.size() * type.size);
    for (std::int64_t first = 0; first < array_.size(); first += batch) {
        for (const double value : array_.read(first, std::min(batch, array_.size() - first))) {
            if (type.size == 2) {
                append_element(bytes, static_cast<std::uint16_t>(value));
            } else {
                append_element(bytes, value);
            }
        }
    }
    array_.bytes = std::move(bytes);
    array_.type = type;
}

Array ArrayBuilder::finish(Shape shape) && {
    array_.shape = std::move(shape);
    if (array_.type.size != 2) {
        array_.palette.clear();
    }
    return std::move(array_);
}

}  // namespace partita::samples
