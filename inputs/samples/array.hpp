#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "files/shape.hpp"

namespace partita::samples {

/// A kind of number and its size in bytes, as NumPy spells them: 'u', 'i' or 'f', and 1, 2, 4 or 8.
struct ElementType {
    char kind = 'u';
    int size = 1;
};

/// Row-major numbers, kept exactly and in no more bytes than their file gave them.
struct Array {
    Shape shape;
    ElementType type;
    /// Little-endian elements.
    std::string bytes;
    /// If it is not empty, each element is an index into it.
    std::vector<double> palette;

    [[nodiscard]] std::int64_t size() const { return std::ssize(bytes) / type.size; }

    /// The `count` values that start at `first`.
    [[nodiscard]] std::vector<double> read(std::int64_t first, std::int64_t count) const;
};

/// Throws InputError, naming `file`, unless `array.bytes` holds exactly what its shape calls for.
void check_size(const Array& array, std::string_view file);

/// Turns big-endian elements into little-endian ones.
void swap_byte_order(Array& array);

/// Collects numbers in the smallest form that keeps them exact: one byte each while they are whole
/// and below 256, two while few are distinct, as is so of 255ths, and otherwise eight.
class ArrayBuilder {
public:
    ArrayBuilder();

    void append(double value);
    [[nodiscard]] Array finish(Shape shape) &&;

private:
    void widen(ElementType type);

    Array array_;
    std::unordered_map<double, std::uint16_t> codes_;
};

}  // namespace partita::samples
