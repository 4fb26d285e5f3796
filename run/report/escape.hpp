#pragma once

// Each makes any bytes plain text in one format: printable, on one line, and never markup.

#include <string>
#include <string_view>

namespace partita {

/// For the content or the quoted attribute of an HTML element.
std::string escape_markup(std::string_view text);

/// For anywhere in a line of Markdown but its start, table cells included.
std::string escape_markdown(std::string_view text);

/// A quoted CSV field. What a spreadsheet would run as a formula gets an apostrophe in front.
std::string escape_csv(std::string_view text);

}  // namespace partita
