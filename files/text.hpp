#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partita {

/// What text without a byte-order mark may be. Latin-1 keeps the numbers of any one-byte code page,
/// but not its names.
enum class Unmarked { utf8, utf8_or_latin1 };

/// A user's text file as UTF-8. Throws InputError, naming `file`, for binary data.
std::string to_utf8(std::string bytes, std::string_view file, Unmarked unmarked);

/// The same, with lines that end in '\n', no byte-order marks, and ASCII in place of no-break
/// spaces and the typographic minus. A Git LFS pointer is an error too.
std::string decode_text(std::string bytes, std::string_view file);

/// The columns that UTF-8 text takes in a terminal.
int display_width(std::string_view text);

/// `text` aligned to the right of this many columns or, if `width` is negative, to the left.
std::string padded(std::string_view text, int width);

/// `text` without the white space at its ends.
std::string_view trim(std::string_view text);

inline bool is_lfs_pointer(std::string_view bytes) {
    return bytes.starts_with("version https://git-lfs");
}

/// `text` with its ASCII letters in lower case.
std::string lower_case(std::string_view text);

/// A name as exporters such as skl2onnx rewrite it: `_` stands for each character that is no
/// letter, digit or `+`, and before a leading digit.
std::string as_identifier(std::string_view name);

/// The double nearest to a decimal number such as `-1.5e-3`, `+2` or `.5`. Nothing for any other
/// text, for infinities and NaN, and for a number that overflows or underflows to zero.
std::optional<double> parse_decimal(std::string_view text);

/// A piece of a user's file, for a message: in quotes, shortened, with control characters and
/// broken UTF-8 escaped.
std::string excerpt(std::string_view text, std::size_t longest = 60);

}  // namespace partita
