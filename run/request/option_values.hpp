#pragma once

// The values of options, as the command line and check files spell them. Each function throws
// InputError with the cause, to which the caller adds the option's name.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/samples.hpp"
#include "partita/query.hpp"
#include "run/names.hpp"
#include "run/sample_run.hpp"

namespace partita {

/// A finite decimal number, or a fraction such as `8/255`.
double parse_number(std::string_view text);
double parse_positive(std::string_view text);
/// Numbers separated by commas.
std::vector<double> parse_numbers(std::string_view text);
/// Ascending, and each once.
std::vector<double> parse_radii(std::string_view text);
Clip parse_clip(std::string_view text);

std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most);
/// A whole number from 1 to the largest `int`.
int parse_count(std::string_view text);
Target parse_target(std::string_view text);
Shard parse_shard(std::string_view text);

/// Such as `linf|l1`.
std::string join_choices(std::span<const std::string_view> words);

[[noreturn]] void refuse_choice(std::string_view text, std::span<const std::string_view> words);

template <class Enum, std::size_t count>
Enum parse_choice(std::string_view text, const Names<Enum, count>& names) {
    const std::optional<Enum> value = names.find(text);
    if (!value) {
        refuse_choice(text, names.words);
    }
    return *value;
}

Layout parse_layout(std::string_view text);

}  // namespace partita
