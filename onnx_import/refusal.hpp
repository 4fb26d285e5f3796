#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "files/text.hpp"

namespace partita::onnx_import {

/// Why something cannot be read, as a clause without a full stop. Whoever catches it knows the node
/// or the file, and adds that.
class Refusal : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

template <typename... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    throw Refusal(fmt::format(format, std::forward<Arguments>(arguments)...));
}

/// Text from the file in quotation marks, cut to a readable length, and with control characters and
/// invalid UTF-8 escaped.
inline std::string quote(std::string_view text) {
    constexpr std::size_t longest = 160;
    return excerpt(text, longest);
}

}  // namespace partita::onnx_import
