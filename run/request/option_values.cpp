#include "cli/option_values.hpp"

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

}  // namespace

double parse_number(std::string_view text) {
    const std::size_t slash = text.find('/');
    const std::optional<double> numerator = parse_decimal(trim(text.substr(0, slash)));
    const std::optional<double> denominator =
        slash == std::string_view::npos ? 1 : parse_decimal(trim(text.substr(slash + 1)));
    if (!numerator || !denominator || !std::isfinite(*numerator / *denominator)) {
        throw InputError(fmt::format("{} is not a number such as 0.03 or 8/255.", excerpt(text)));
    }
    return *numerator / *denominator + 0.0;  // The sum turns -0 into 0.
}

double parse_positive(std::string_view text) {
    const double number = parse_number(text);
    if (number <= 0) {
        throw InputError(fmt::format("{} is not above zero.", excerpt(text)));
    }
    return number;
}

std::vector<double> parse_numbers(std::string_view text) {
    std::vector<double> numbers;
    for (std::size_t start = 0; start <= text.size();) {
        const std::string_view item = text.substr(start, text.find(',', start) - start);
        start += item.size() + 1;
        // Otherwise 0,03 would pass for the list of 0 and 3.
        if (!numbers.empty() && item.size() > 1 && item[0] == '0' && item[1] >= '0' &&
            item[1] <= '9') {
            throw InputError(
                fmt::format("{} seems to have a decimal comma. Write a point.", excerpt(text)));
        }
        numbers.push_back(parse_number(item));
    }
    return numbers;
}

std::vector<double> parse_radii(std::string_view text) {
    std::vector<double> radii = parse_numbers(text);
    std::sort(radii.begin(), radii.end());
    radii.erase(std::unique(radii.begin(), radii.end()), radii.end());
    if (radii.front() < 0) {
        throw InputError(fmt::format("the radius {} is negative.", radii.front()));
    }
    return radii;
}

Clip parse_clip(std::string_view text) {
    const std::vector<double> ends = parse_numbers(text);
    if (ends.size() != 2 || ends[0] > ends[1]) {
        throw InputError(
            fmt::format("{} is not a lower and an upper end, such as 0,1.", excerpt(text)));
    }
    return {ends[0], ends[1]};
}

std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most) {
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc() || end != text.end() || number < least || number > most) {
        throw InputError(
            fmt::format("{} is not a whole number from {} to {}.", excerpt(text), least, most));
    }
    return number;
}

int parse_count(std::string_view text) {
    return static_cast<int>(parse_whole(text, 1, largest_int));
}

Target parse_target(std::string_view text) {
    for (const Target& target : {Target(AllTargets{}), Target(RunnerUp{})}) {
        if (text == target_name(target)) {
            return target;
        }
    }
    if (text.find_first_not_of("0123456789") != std::string_view::npos) {
        throw InputError(fmt::format("{} is not all, runner-up or a class.", excerpt(text)));
    }
    return static_cast<int>(parse_whole(text, 0, largest_int));
}

Shard parse_shard(std::string_view text) {
    const std::size_t slash = text.find('/');
    if (slash == std::string_view::npos) {
        throw InputError(fmt::format("{} is not I/N, such as 0/4.", excerpt(text)));
    }
    const int count = parse_count(text.substr(slash + 1));
    return {.index = static_cast<int>(parse_whole(text.substr(0, slash), 0, count - 1)),
            .count = count};
}

std::string join_choices(std::span<const std::string_view> words) {
    std::string text;
    for (const std::string_view word : words) {
        text.append(text.empty() ? "" : "|").append(word);
    }
    return text;
}

void refuse_choice(std::string_view text, std::span<const std::string_view> words) {
    throw InputError(fmt::format("{} is not one of {}.", excerpt(text), join_choices(words)));
}

Layout parse_layout(std::string_view text) {
    return parse_choice(text, Names<Layout, 2>{{"chw", "hwc"}});
}

}  // namespace partita
