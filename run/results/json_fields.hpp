#pragma once

// The fields of a JSON object, each read as its type or refused by name with an InputError.

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>
#include <optional>

#include "partita/error.hpp"
#include "run/names.hpp"

namespace partita::results {

using Json = nlohmann::ordered_json;

template <class Value>
Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

[[noreturn]] inline void refuse(const char* key) {
    throw InputError(fmt::format("\"{}\" is missing or has a value that cannot be used.", key));
}

/// The library would turn 1.5 or true into an integer, and wrap one that is too large.
template <class Value>
bool holds(const Json& json) {
    if constexpr (std::is_same_v<Value, bool>) {
        return json.is_boolean();
    } else if constexpr (std::is_integral_v<Value>) {
        return json.is_number_unsigned() &&
               json.get<std::uint64_t>() <= std::numeric_limits<Value>::max();
    } else if constexpr (std::is_floating_point_v<Value>) {
        return json.is_number();
    } else if constexpr (std::is_same_v<Value, std::string>) {
        return json.is_string();
    } else {
        return json.is_array() &&
               std::all_of(json.begin(), json.end(), holds<typename Value::value_type>);
    }
}

inline const Json& member(const Json& object, const char* key) {
    if (!object.contains(key)) {
        refuse(key);
    }
    return object[key];
}

template <class Value>
Value required(const Json& object, const char* key) {
    if (!holds<Value>(member(object, key))) {
        refuse(key);
    }
    return object[key].get<Value>();
}

template <class Value>
std::optional<Value> optional(const Json& object, const char* key) {
    if (!object.contains(key) || object[key].is_null()) {
        return std::nullopt;
    }
    return required<Value>(object, key);
}

template <class Enum, std::size_t count>
Enum named(const Json& object, const char* key, const Names<Enum, count>& names) {
    const std::optional<Enum> value = names.find(required<std::string>(object, key));
    if (!value) {
        refuse(key);
    }
    return *value;
}

}  // namespace partita::results
