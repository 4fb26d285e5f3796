#include "files/text.hpp"

#include <fmt/format.h>
#include <uniconv.h>
#include <unictype.h>
#include <unistr.h>
#include <uniwidth.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <utility>

#include "partita/error.hpp"

namespace partita {
namespace {

using namespace std::string_view_literals;

struct Encoding {
    const char* name;
    /// The bytes of a code unit.
    std::size_t unit = 1;
};

/// A byte-order mark declares a wide encoding.
Encoding encoding_of(std::string_view bytes, Unmarked unmarked) {
    if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
        return {"UTF-32", 4};
    }
    if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
        return {"UTF-16", 2};
    }
    return {unmarked == Unmarked::utf8 ? "UTF-8" : "autodetect_utf8"};
}

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

/// Rewrites, in place, what editors and spreadsheets put for a line's end, a space or a minus.
void normalise(std::string& text) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> replacements{{
        {"\r\r\n", "\n"},  // Python's csv module on Windows.
        {"\r\n", "\n"},
        {"\r", "\n"},
        {"\ufeff", ""},
        {"\u00a0", " "},
        {"\u202f", " "},
        {"\u2212", "-"},
    }};
    std::size_t end = 0;
    for (std::size_t at = 0; at < text.size();) {
        const auto* match = replacements.end();
        if (text[at] == '\r' || !is_ascii(text[at])) {
            const std::string_view rest = std::string_view(text).substr(at);
            match = std::find_if(replacements.begin(), replacements.end(),
                                 [&](const auto& pair) { return rest.starts_with(pair.first); });
        }
        if (match == replacements.end()) {
            text[end++] = text[at++];
        } else {
            end += match->second.copy(&text[end], match->second.size());
            at += match->first.size();
        }
    }
    text.resize(end);
}

}  // namespace

std::string to_utf8(std::string bytes, std::string_view file, Unmarked unmarked) {
    const Encoding encoding = encoding_of(bytes, unmarked);
    std::size_t size = 0;
    const std::unique_ptr<std::uint8_t, decltype(&std::free)> text(
        u8_conv_from_encoding(encoding.name, iconveh_error, bytes.data(), bytes.size(), nullptr,
                              nullptr, &size),
        std::free);
    if (!text && errno == ENOMEM) {
        throw std::bad_alloc();
    }
    if (!text || bytes.size() % encoding.unit != 0 || std::memchr(text.get(), 0, size) != nullptr) {
        throw InputError(
            fmt::format("{}: the file is binary, cut off or in another encoding, where text was "
                        "expected. Save it as UTF-8.",
                        file));
    }
    bytes.assign(reinterpret_cast<const char*>(text.get()), size);
    return bytes;
}

std::string decode_text(std::string bytes, std::string_view file) {
    bytes = to_utf8(std::move(bytes), file, Unmarked::utf8_or_latin1);
    normalise(bytes);
    if (bytes.ends_with('\x1a')) {  // The end-of-file mark of DOS.
        bytes.pop_back();
    }
    if (is_lfs_pointer(bytes)) {
        throw InputError(fmt::format(
            "{}: this is a Git LFS pointer, not the file itself. Run `git lfs pull`.", file));
    }
    return bytes;
}

int display_width(std::string_view text) {
    return u8_width(reinterpret_cast<const std::uint8_t*>(text.data()), text.size(), "UTF-8");
}

std::string padded(std::string_view text, int width) {
    const std::string room(std::max(std::abs(width) - display_width(text), 0), ' ');
    return width < 0 ? std::string(text) + room : room + std::string(text);
}

std::string_view trim(std::string_view text) {
    const auto is_space = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
    while (!text.empty() && is_space(text.front())) {
        text.remove_prefix(1);
    }
    while (!text.empty() && is_space(text.back())) {
        text.remove_suffix(1);
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') {
            c += 'a' - 'A';
        }
    }
    return lower;
}

std::string as_identifier(std::string_view name) {
    std::string identifier = !name.empty() && name[0] >= '0' && name[0] <= '9' ? "_" : "";
    while (!name.empty()) {
        ucs4_t c = 0;
        const int size =
            u8_mbtouc(&c, reinterpret_cast<const std::uint8_t*>(name.data()), name.size());
        const bool is_kept = c == '+' || uc_is_general_category_withtable(
                                             c, UC_CATEGORY_MASK_L | UC_CATEGORY_MASK_N);
        identifier += is_kept ? name.substr(0, size) : "_";
        name.remove_prefix(size);
    }
    return identifier;
}

std::optional<double> parse_decimal(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    const char* end = text.data() + text.size();
    // Most cells of a sample file are small whole numbers, which are several times faster to read.
    if (unsigned whole = 0;
        text.size() <= 4 && !text.empty() && std::from_chars(text.data(), end, whole).ptr == end) {
        return whole;
    }
    double value = 0;
    const std::from_chars_result parsed = std::from_chars(text.data(), end, value);
    if (parsed.ec != std::errc{} || parsed.ptr != end || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value;
}

std::string excerpt(std::string_view text, std::size_t longest) {
    // fmt decodes four bytes at a time and may look past a broken sequence, hence the spare bytes.
    std::string start(longest + 4, '\0');
    const std::string_view kept(start.data(), text.copy(start.data(), longest));
    return fmt::format("{:?}{}", kept, text.size() > longest ? "..." : "");
}

}  // namespace partita
