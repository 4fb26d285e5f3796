#include "inputs/vnnlib/tokens.hpp"

#include <algorithm>
#include <charconv>

namespace partita::vnnlib {
namespace {

bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

std::size_t number_length(std::string_view word) {
    double ignored = 0;
    return std::from_chars(word.data(), word.data() + word.size(), ignored).ptr - word.data();
}

}  // namespace

bool is_in_name(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

bool starts_number(std::string_view atom) {
    const std::size_t first = atom.size() > 1 && (atom[0] == '-' || atom[0] == '+') ? 1 : 0;
    return is_digit(atom[first]) || atom[first] == '.';
}

std::optional<int> parse_index(std::string_view text) {
    int index = 0;
    const char* end = text.data() + text.size();
    const std::from_chars_result parsed = std::from_chars(text.data(), end, index);
    if (parsed.ec != std::errc{} || parsed.ptr != end || text.front() == '-') {
        return std::nullopt;
    }
    return index;
}

std::size_t skip_blanks(std::string_view text, std::size_t offset) {
    while (offset < text.size() && (is_blank(text[offset]) || text[offset] == ';')) {
        offset = text[offset] == ';' ? std::min(text.find('\n', offset), text.size()) : offset + 1;
    }
    return offset;
}

std::string_view first_word(std::string_view text) {
    const auto ends_word = [](char c) {
        return is_blank(c) || c == '(' || c == ')' || c == ';' || c == '[';
    };
    return {text.begin(), std::find_if(text.begin(), text.end(), ends_word)};
}

std::string_view leading_operator(std::string_view word) {
    // A minus before a digit is a sign.
    if (word.starts_with('-') && starts_number(word)) {
        return word;
    }
    for (const std::string_view name :
         {"<=", ">=", "==", "!=", "=>", "<", ">", "=", "+", "-", "*", "/", "declare-input",
          "declare-output", "declare-hidden", "declare-network", "vnnlib-version"}) {
        if (word.starts_with(name)) {
            return word.substr(0, name.size());
        }
    }
    return word;
}

std::string_view leading_operand(std::string_view word) {
    if (word.empty()) {
        return word;
    }
    const std::size_t length =
        starts_number(word) ? number_length(word)
                            : std::find_if_not(word.begin(), word.end(), is_in_name) - word.begin();
    const std::string_view rest = word.substr(length);
    const bool another_follows =
        !rest.empty() && (is_letter(rest[0]) || (rest[0] == '-' && starts_number(rest)));
    return length > 0 && another_follows ? word.substr(0, length) : word;
}

}  // namespace partita::vnnlib
