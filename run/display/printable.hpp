#pragma once

#include <string>
#include <string_view>

namespace partita {

/// `text` as valid UTF-8 on one line. Bytes that are not UTF-8, and characters that would steer a
/// terminal or reorder text, are spelled as `\xNN`.
std::string printable(std::string_view text);

/// The same for each of several lines.
std::string printable_lines(std::string_view lines);

}  // namespace partita
