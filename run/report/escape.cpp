#include "run/report/escape.hpp"

#include <cctype>

#include "files/text.hpp"
#include "run/display/printable.hpp"

namespace partita {
namespace {

bool is_among(char character, std::string_view set) {
    return set.find(character) != std::string_view::npos;
}

bool is_alphanumeric(char character) {
    return std::isalnum(static_cast<unsigned char>(character)) != 0;
}

void append_as_markup(std::string& text, char character) {
    switch (character) {
        case '&':
            text += "&amp;";
            break;
        case '<':
            text += "&lt;";
            break;
        case '>':
            text += "&gt;";
            break;
        case '"':
            text += "&quot;";
            break;
        default:
            text += character;
    }
}

}  // namespace

std::string escape_markup(std::string_view text) {
    std::string escaped;
    for (const char character : printable(text)) {
        append_as_markup(escaped, character);
    }
    return escaped;
}

std::string escape_markdown(std::string_view text) {
    // The spaces give every character two neighbours.
    const std::string plain = "   " + printable(text) + ' ';
    std::string escaped;
    for (std::size_t i = 3; i + 1 < plain.size(); ++i) {
        const char character = plain[i];
        const bool is_inside_word = is_alphanumeric(plain[i - 1]) && is_alphanumeric(plain[i + 1]);
        const bool starts_link_or_emoji =
            (character == ':' && plain[i + 1] != ' ') ||
            (character == '.' && lower_case(plain.substr(i - 3, 3)) == "www");
        if (is_among(character, "\\`*[]{}|~#!$@") || (character == '_' && !is_inside_word) ||
            starts_link_or_emoji) {
            escaped += '\\';
        }
        append_as_markup(escaped, character);
    }
    return escaped;
}

std::string escape_csv(std::string_view text) {
    std::string escaped = "\"";
    // Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
    bool may_start_cell = true;
    for (const char character : printable(text)) {
        if (may_start_cell && is_among(character, "=+-@")) {
            escaped += '\'';
        }
        escaped.append(character == '"' ? 2 : 1, character);
        may_start_cell = character == ';' || (may_start_cell && is_among(character, " \""));
    }
    return escaped + '"';
}

}  // namespace partita
