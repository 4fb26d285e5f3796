#include "files/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>

#include "partita/error.hpp"

namespace partita {
namespace {

using namespace std::string_view_literals;

/// `bytes` as UTF-8, or nothing if they are not valid in `encoding`.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        return std::nullopt;
    }
    const std::unique_ptr<void, decltype(&iconv_close)> guard(converter, iconv_close);
    std::string text;
    std::string chunk(1 << 16, '\0');
    char* in = bytes.data();
    std::size_t in_left = bytes.size();
    while (in_left > 0) {
        char* out = chunk.data();
        std::size_t out_left = chunk.size();
        iconv(converter, &in, &in_left, &out, &out_left);
        if (out_left == chunk.size()) {
            return std::nullopt;
        }
        text.append(chunk, 0, chunk.size() - out_left);
    }
    return text;
}

/// The wide encoding that a byte-order mark, or the zeros beside two ASCII letters, reveal.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
        return "UTF-32";
    }
    if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
        return "UTF-16";
    }
    std::string pattern(bytes.substr(0, 4));
    std::transform(pattern.begin(), pattern.end(), pattern.begin(),
                   [](char byte) { return byte == 0 ? '0' : 'x'; });
    if (pattern == "x0x0") {
        return "UTF-16LE";
    }
    return pattern == "0x0x" ? "UTF-16BE" : nullptr;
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

std::string decode_text(std::string bytes, std::string_view file) {
    if (const char* encoding = wide_encoding(bytes)) {
        std::optional<std::string> text = to_utf8(bytes, encoding);
        if (!text) {
            throw InputError(fmt::format(
                "{}: the file starts as {} text, but is cut off or damaged.", file, encoding));
        }
        bytes = std::move(*text);
    }
    if (bytes.find('\0') != std::string::npos) {
        throw InputError(fmt::format("{}: the file is binary, where text was expected.", file));
    }
    if (bytes.starts_with("\ufeff")) {
        bytes.erase(0, 3);
    }
    const bool ascii = std::all_of(bytes.begin(), bytes.end(), is_ascii);
    if (!ascii && !to_utf8(bytes, "UTF-8")) {
        // Only names and comments can depend on the code page, so the choice changes no result.

        bytes = to_utf8(bytes, "ISO-8859-1").value_or(bytes);
    }
    if (!ascii || bytes.find('\r') != std::string::npos) {
        normalise(bytes);
    }
    if (bytes.ends_with('\x1a')) {  // The end-of-file mark of DOS.
        bytes.pop_back();
    }
    if (is_lfs_pointer(bytes)) {
        throw InputError(fmt::format(
            "{}: this is a Git LFS pointer, not the file itself. Run `git lfs pull`.", file));
    }
    return bytes;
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
