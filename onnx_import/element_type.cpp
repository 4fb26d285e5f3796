#include "onnx_import/element_type.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace partita::onnx_import {
namespace {

struct TypeFacts {
    std::string_view name = "an unsupported type";
    int bytes = 0;
    double lowest = 0;
    double highest = 0;
};

template <typename T>
constexpr TypeFacts facts_for(std::string_view name) {
    return {name, sizeof(T), static_cast<double>(std::numeric_limits<T>::lowest()),
            static_cast<double>(std::numeric_limits<T>::max())};
}

/// Indexed by ONNX's numbers.
constexpr std::array all_facts = {
    TypeFacts{},
    facts_for<float>("float32"),
    facts_for<std::uint8_t>("uint8"),
    facts_for<std::int8_t>("int8"),
    facts_for<std::uint16_t>("uint16"),
    facts_for<std::int16_t>("int16"),
    facts_for<std::int32_t>("int32"),
    facts_for<std::int64_t>("int64"),
    TypeFacts{},
    facts_for<bool>("bool"),
    TypeFacts{"float16", 2, -65504, 65504},
    facts_for<double>("float64"),
    facts_for<std::uint32_t>("uint32"),
    facts_for<std::uint64_t>("uint64"),
};

const TypeFacts& facts(Type type) { return all_facts[static_cast<int>(type)]; }

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

Type type_from_number(std::int64_t number) {
    const bool known = number >= 0 && number < std::ssize(all_facts) && all_facts[number].bytes > 0;
    return known ? static_cast<Type>(number) : Type::other;
}

std::string_view name_of(Type type) { return facts(type).name; }

int bytes_of(Type type) { return facts(type).bytes; }

bool is_float(Type type) {
    return type == Type::float16 || type == Type::float32 || type == Type::float64;
}

double unit_roundoff_of(Type type) {
    if (type == Type::float16) {
        return 0x1p-11;
    }
    return type == Type::float64 ? 0x1p-53 : 0x1p-24;
}

std::pair<double, double> limits_of(Type type) { return {facts(type).lowest, facts(type).highest}; }

bool holds_integer(Type type, double value) {
    return value == std::trunc(value) && value >= facts(type).lowest &&
           value <= facts(type).highest;
}

double round_to(Type type, double value) {
    if (type == Type::float64 || value == 0 || !std::isfinite(value)) {
        return value;
    }
    const bool half = type == Type::float16;
    const int last_place = std::max(std::ilogb(value), half ? -14 : -126) - (half ? 10 : 23);
    const double rounded = std::ldexp(std::nearbyint(std::ldexp(value, -last_place)), last_place);
    return std::abs(rounded) > facts(type).highest ? std::copysign(infinity, value) : rounded;
}

}  // namespace partita::onnx_import
