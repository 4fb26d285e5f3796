#include "run/display/printable.hpp"

#include <fmt/core.h>
#include <unictype.h>
#include <unistr.h>

#include <algorithm>
#include <cstdint>

namespace partita {
namespace {

bool is_harmless(char32_t code) {
    const bool moves_text =
        (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return !uc_is_cntrl(code) && !uc_is_property_not_a_character(code) && !moves_text;
}

/// The bytes of the harmless UTF-8 character that `text` starts with, or 0.
std::size_t harmless_length(std::string_view text) {
    ucs4_t code = 0;
    const int length =
        u8_mbtoucr(&code, reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
    return length > 0 && is_harmless(code) ? length : 0;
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
