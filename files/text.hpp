#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partita {

/// A user's text file as UTF-8 whose lines end in '\n'.
///
/// Reads UTF-8, UTF-16 and UTF-32, and takes any other bytes for Latin-1. Drops byte-order marks,
/// and turns no-break spaces and the typographic minus into their ASCII forms. Throws InputError,
/// naming `file`, for binary data and for a Git LFS pointer.
std::string decode_text(std::string bytes, std::string_view file);

/// `text` without the white space at its ends.
std::string_view trim(std::string_view text);

inline bool is_lfs_pointer(std::string_view bytes) {
    return bytes.starts_with("version https://git-lfs");
}

/// `text` with its ASCII letters in lower case.
std::string lower_case(std::string_view text);

/// The double nearest to a decimal number such as `-1.5e-3`, `+2` or `.5`. Nothing for any other
/// text, for infinities and NaN, and for a number that overflows or underflows to zero.
std::optional<double> parse_decimal(std::string_view text);

/// A piece of a user's file, for a message: in quotes, shortened, with control characters and
/// broken UTF-8 escaped.
std::string excerpt(std::string_view text, std::size_t longest = 60);

}  // namespace partita
