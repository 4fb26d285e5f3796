#include "run/request/spelling.hpp"

#include <fmt/core.h>

#include "files/text.hpp"
#include "run/request/option_table.hpp"

namespace partita {
namespace {

/// The first word of `text`, or its first quotation, without the punctuation that follows.
std::string_view first_word(std::string_view text) {
    if (text.starts_with('"')) {
        if (const std::size_t end = text.find('"', 1); end != std::string_view::npos) {
            return text.substr(0, end + 1);
        }
    }
    const std::string_view word = text.substr(0, text.find_first_of(" \n"));
    return word.substr(0, word.find_last_not_of(".,:;)") + 1);
}

/// `word` as a literal, or nothing if it is no value of `option` but the rest of the sentence.
std::optional<std::string> literal(std::string_view word, const OptionSpec& option,
                                   Spelling spelling) {
    if (word.starts_with('"') || parse_decimal(word)) {
        return std::string(word);
    }
    if (const std::size_t comma = word.find(',');
        comma != std::string_view::npos && parse_decimal(word.substr(0, comma))) {
        const std::string pair =
            fmt::format("{}, {}", word.substr(0, comma), word.substr(comma + 1));
        return spelling == Spelling::python ? '(' + pair + ')' : '[' + pair + ']';
    }
    const bool is_choice =
        option.value.find('|') != std::string::npos &&
        fmt::format("|{}|", option.value).find(fmt::format("|{}|", word)) != std::string::npos;
    return is_choice ? std::optional(fmt::format("\"{}\"", word)) : std::nullopt;
}

/// The option as its user writes it. If `rest` starts with its value, that is taken from it.
std::string keyword(const OptionSpec& option, std::string_view& rest, Spelling spelling) {
    std::string name(option.name);
    const bool is_python = spelling == Spelling::python;
    const std::string start = name + (is_python ? "=" : " = ");
    if (option.is_negated()) {
        return start + (is_python ? "False" : "false");
    }
    if (!option.is_switch() && rest.starts_with(' ')) {
        const std::string_view word = first_word(rest.substr(1));
        if (const std::optional<std::string> value = literal(word, option, spelling)) {
            rest.remove_prefix(1 + word.size());
            return start + *value;
        }
    }
    return name;
}

const OptionSpec* option_with_flag(std::string_view word, Spelling spelling) {
    if (word.starts_with("--")) {
        for (const OptionSpec* option :
             options_for(spelling == Spelling::python ? use::setting | use::parameter | use::audit
                                                      : use::any_check)) {
            if (option->flag() == word) {
                return option;
            }
        }
    }
    return nullptr;
}

}  // namespace

std::string respell(std::string_view message, Spelling spelling) {
    std::string text;
    while (!message.empty()) {
        std::string_view word = message.starts_with('(') ? "" : first_word(message);
        word = word.empty() ? message.substr(0, 1) : word;
        message.remove_prefix(word.size());
        const OptionSpec* option = option_with_flag(word, spelling);
        text += option != nullptr ? keyword(*option, message, spelling) : std::string(word);
    }
    return text;
}

}  // namespace partita
