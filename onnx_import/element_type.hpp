#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

namespace partita::onnx_import {

/// ONNX's element types, with its numbers. Every type that cannot be computed with is `other`.
enum class Type {
    other = 0,
    float32 = 1,
    uint8 = 2,
    int8 = 3,
    uint16 = 4,
    int16 = 5,
    int32 = 6,
    int64 = 7,
    boolean = 9,
    float16 = 10,
    float64 = 11,
    uint32 = 12,
    uint64 = 13,
};

Type type_from_number(std::int64_t number);

std::string_view name_of(Type type);

/// The size of one stored element.
int bytes_of(Type type);

bool is_float(Type type);

/// The largest relative error of rounding to a floating type.
double unit_roundoff_of(Type type);

/// Its lowest and its highest value.
std::pair<double, double> limits_of(Type type);

/// Whether `value` is a whole number in the range of a type that is not floating.
bool holds_integer(Type type, double value);

/// The nearest value of a floating type, which is infinite beyond the type's range.
double round_to(Type type, double value);

}  // namespace partita::onnx_import
