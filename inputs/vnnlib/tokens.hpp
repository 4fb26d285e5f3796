#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

// Where the tokens of a text begin and end.
namespace partita::vnnlib {

/// Whether a variable's name may have this character.
bool is_in_name(char c);

/// Whether an atom starts as a number does.
bool starts_number(std::string_view atom);

/// The value of a text that is all digits.
std::optional<int> parse_index(std::string_view text);

/// The first place from `offset` on that is neither white space nor in a comment.
std::size_t skip_blanks(std::string_view text, std::size_t offset);

/// The start of `text`, up to white space, a comment, a parenthesis or an opening bracket.
std::string_view first_word(std::string_view text);

/// The operator or keyword that starts the first word of a list, as in `>=X` or `declare-inputX`.
/// Any other word is returned whole.
std::string_view leading_operator(std::string_view word);

/// The number or name that starts a word in which VNN-LIB 2.0 sees several, as in `2X` or `X-1`.
/// Any other word is returned whole.
std::string_view leading_operand(std::string_view word);

}  // namespace partita::vnnlib
