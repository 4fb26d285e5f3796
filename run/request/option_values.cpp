#include "run/request/option_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

constexpr int largest_int = std::numeric_limits<int>::max();

std::string spelled(const OptionItem& item) {
    return std::visit([](const auto& held) { return fmt::format("{}", held); }, item);
}

[[noreturn]] void refuse_value(const OptionValue& value, std::string_view expected) {
    std::string text;
    for (const OptionItem& item : value) {
        text += (text.empty() ? "" : ",") + spelled(item);
    }
    throw InputError(text.empty() ? "the value is empty."
                                  : fmt::format("{} is not {}.", excerpt(text), expected));
}

std::optional<double> parse_fraction(std::string_view text) {
    const std::size_t slash = text.find('/');
    const std::optional<double> numerator = parse_decimal(trim(text.substr(0, slash)));
    const std::optional<double> denominator =
        slash == std::string_view::npos ? 1 : parse_decimal(trim(text.substr(slash + 1)));
    return numerator && denominator ? std::optional(*numerator / *denominator) : std::nullopt;
}

std::optional<double> number_in(const OptionItem& item) {
    if (const auto* text = std::get_if<std::string>(&item)) {
        return parse_fraction(*text);
    }
    if (const auto* whole = std::get_if<std::uint64_t>(&item)) {
        return static_cast<double>(*whole);
    }
    const auto* real = std::get_if<double>(&item);
    return real != nullptr ? std::optional(*real) : std::nullopt;
}

std::optional<std::uint64_t> whole_in(const OptionItem& item) {
    if (const auto* text = std::get_if<std::string>(&item)) {
        std::uint64_t number = 0;
        const char* const last = text->data() + text->size();
        const auto [end, error] = std::from_chars(text->data(), last, number);
        return error == std::errc() && end == last ? std::optional(number) : std::nullopt;
    }
    if (const auto* real = std::get_if<double>(&item)) {
        const bool is_whole = *real >= 0 && *real < 0x1p64 && *real == std::floor(*real);
        return is_whole ? std::optional(static_cast<std::uint64_t>(*real)) : std::nullopt;
    }
    const auto* whole = std::get_if<std::uint64_t>(&item);
    return whole != nullptr ? std::optional(*whole) : std::nullopt;
}

void add_listed_numbers(std::vector<double>& numbers, std::string_view text) {
    for (std::size_t start = 0; start <= text.size();) {
        const std::string_view part = text.substr(start, text.find(',', start) - start);
        // Otherwise 0,03 would pass for the list of 0 and 3.
        if (start > 0 && part.size() > 1 && part[0] == '0' && part[1] >= '0' && part[1] <= '9') {
            throw InputError(
                fmt::format("{} seems to have a decimal comma. Write a point.", excerpt(text)));
        }
        numbers.push_back(to_number({std::string(part)}));
        start += part.size() + 1;
    }
}

}  // namespace

bool to_switch(const OptionValue& value) {
    if (value.size() != 1 || !std::holds_alternative<bool>(value[0])) {
        refuse_value(value, "true or false");
    }
    return std::get<bool>(value[0]);
}

std::string to_text(const OptionValue& value) {
    // A number counts too, as the name of a tensor may be one.
    std::string text = value.size() == 1 ? spelled(value[0]) : "";
    if (text.empty()) {
        refuse_value(value, "a single value");
    }
    if (text.find('\0') != std::string::npos) {
        throw InputError("the value contains a null character.");
    }
    return text;
}

double to_number(const OptionValue& value) {
    const std::optional<double> number = value.size() == 1 ? number_in(value[0]) : std::nullopt;
    if (!number || !std::isfinite(*number)) {
        refuse_value(value, "a number such as 0.03 or 8/255");
    }
    return *number + 0.0;  // The sum turns -0 into 0.
}

double to_positive(const OptionValue& value) {
    const double number = to_number(value);
    if (number <= 0) {
        refuse_value(value, "above zero");
    }
    return number;
}

double to_not_negative(const OptionValue& value) {
    const double number = to_number(value);
    if (number < 0) {
        refuse_value(value, "zero or more");
    }
    return number;
}

std::vector<std::string> to_names(const OptionValue& value) {
    std::vector<std::string> names;
    for (const OptionItem& item : value) {
        const std::string text = to_text({item});
        for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
            end = value.size() == 1 ? text.find(',', start) : std::string::npos;
            names.emplace_back(trim(std::string_view(text).substr(start, end - start)));
        }
    }
    if (names.empty() || std::ranges::count(names, "") > 0) {
        refuse_value(value, "a list of names");
    }
    return names;
}

bool is_file_name(const OptionValue& value) {
    const auto* text = value.size() == 1 ? std::get_if<std::string>(value.data()) : nullptr;
    return text != nullptr && !parse_fraction(text->substr(0, text->find(',')));
}

std::vector<double> to_numbers(const OptionValue& value) {
    std::vector<double> numbers;
    for (const OptionItem& item : value) {
        if (const auto* text = std::get_if<std::string>(&item)) {
            add_listed_numbers(numbers, *text);
        } else {
            numbers.push_back(to_number({item}));
        }
    }
    if (numbers.empty()) {
        refuse_value(value, "a list of numbers");
    }
    return numbers;
}

std::vector<double> to_radii(const OptionValue& value) {
    std::vector<double> radii = to_numbers(value);
    std::sort(radii.begin(), radii.end());
    radii.erase(std::unique(radii.begin(), radii.end()), radii.end());
    if (radii.front() < 0) {
        throw InputError(fmt::format("the radius {} is negative.", radii.front()));
    }
    return radii;
}

Clip to_clip(const OptionValue& value) {
    const std::vector<double> ends = to_numbers(value);
    if (ends.size() != 2 || ends[0] > ends[1]) {
        refuse_value(value, "a lower and an upper end, such as 0,1");
    }
    return {ends[0], ends[1]};
}

std::uint64_t to_whole(const OptionValue& value, std::uint64_t least, std::uint64_t most) {
    const std::optional<std::uint64_t> number =
        value.size() == 1 ? whole_in(value[0]) : std::nullopt;
    if (!number || *number < least || *number > most) {
        refuse_value(value, fmt::format("a whole number from {} to {}", least, most));
    }
    return *number;
}

int to_count(const OptionValue& value) { return static_cast<int>(to_whole(value, 1, largest_int)); }

Shard to_shard(const OptionValue& value) {
    OptionValue parts = value;
    if (value.size() == 1) {
        const std::string text = to_text(value);
        if (const std::size_t slash = text.find('/'); slash != std::string::npos) {
            parts = {text.substr(0, slash), text.substr(slash + 1)};
        }
    }
    if (parts.size() != 2) {
        refuse_value(value, "I/N, such as 0/4");
    }
    const int count = to_count({parts[1]});
    return {.index = static_cast<int>(to_whole({parts[0]}, 0, count - 1)), .count = count};
}

std::vector<IndexRange> to_ranges(const OptionValue& value) {
    std::vector<IndexRange> ranges;
    for (const OptionItem& item : value) {
        if (std::holds_alternative<std::string>(item)) {
            const std::vector<IndexRange> listed = parse_ranges(to_text({item}));
            ranges.insert(ranges.end(), listed.begin(), listed.end());
        } else {
            const auto index = static_cast<int>(to_whole({item}, 0, largest_int));
            ranges.push_back({index, index});
        }
    }
    if (ranges.empty()) {
        refuse_value(value, "a list of indices");
    }
    return ranges;
}

std::string join_choices(std::span<const std::string_view> words) {
    std::string text;
    for (const std::string_view word : words) {
        text.append(text.empty() ? "" : "|").append(word);
    }
    return text;
}

std::size_t to_position(const OptionValue& value, std::span<const std::string_view> words) {
    const auto place = std::find(words.begin(), words.end(), to_text(value));
    if (place == words.end()) {
        refuse_value(value, "one of " + join_choices(words));
    }
    return place - words.begin();
}

}  // namespace partita
