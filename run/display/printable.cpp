#include "run/display/printable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

namespace partita {
namespace {

bool is_harmless(char32_t code) {
    const auto within = [code](char32_t first, char32_t last) {
        return first <= code && code <= last;
    };
    const bool is_control = code < 0x20 || within(0x7f, 0x9f);
    const bool moves_text = within(0x2028, 0x202e) || within(0x2066, 0x2069);
    const bool is_character =
        !within(0xd800, 0xdfff) && !within(0xfffe, 0xffff) && code <= 0x10ffff;
    return is_character && !is_control && !moves_text;
}

/// The bytes of the harmless UTF-8 character that `text` starts with, or 0.
std::size_t harmless_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    const std::size_t length = first < 0x80 ? 1 : std::countl_one(first);
    if ((first & 0xc0) == 0x80 || length > std::min<std::size_t>(4, text.size())) {
        return 0;
    }
    char32_t code = length == 1 ? first : first & (0x7f >> length);
    for (const char byte : text.substr(1, length - 1)) {
        if ((byte & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (byte & 0x3f);
    }
    constexpr std::array<char32_t, 5> least_code{0, 0, 0x80, 0x800, 0x10000};
    return code >= least_code[length] && is_harmless(code) ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const std::size_t length = harmless_length(text);
        if (length > 0) {
            result += text.substr(0, length);
        } else {
            result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
        }
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return result;
}

std::string printable_lines(std::string_view lines) {
    std::string text;
    for (std::size_t start = 0; start <= lines.size();) {
        const std::string_view line = lines.substr(start, lines.find('\n', start) - start);
        start += line.size() + 1;
        text.append(printable(line)).push_back('\n');
    }
    text.pop_back();
    return text;
}

}  // namespace partita
