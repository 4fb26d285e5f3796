#pragma once

#include <string>
#include <string_view>

namespace partita {

/// `text` as valid UTF-8 on one line. Bytes that are not UTF-8, and characters that would steer a
/// terminal or reorder text, are spelled as `\xNN`.
std::string printable(std::string_view text);

/// The same for each of several lines.
std::string printable_lines(std::string_view lines);

/// Writes whole lines to standard output at once, each made printable.
/// Throws InputError if they cannot be written.
void print_output(std::string_view lines);

/// The same to standard error, where a failure is ignored.
void print_aside(std::string_view lines);

/// A notice or an error on standard error, after the program's name.
void print_message(std::string_view lines);

}  // namespace partita
