#pragma once

// The values of options. Each function throws InputError with the cause, to which the caller adds
// the option's name.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "partita/query.hpp"
#include "run/index_ranges.hpp"
#include "run/names.hpp"

namespace partita {

/// Text may spell a number, such as `8/255`, or several with commas between them.
using OptionItem = std::variant<bool, std::uint64_t, double, std::string>;

/// A value as its user gave it: one item, or those of a list. A command line has only text and
/// switches, while Python and TOML have numbers too.
using OptionValue = std::vector<OptionItem>;

bool to_switch(const OptionValue& value);
/// Not empty, and without a null character.
std::string to_text(const OptionValue& value);

/// Finite.
double to_number(const OptionValue& value);
double to_positive(const OptionValue& value);
double to_not_negative(const OptionValue& value);
/// At least one, each finite.
std::vector<double> to_numbers(const OptionValue& value);
/// Ascending, and each once.
std::vector<double> to_radii(const OptionValue& value);
Clip to_clip(const OptionValue& value);

/// Those of a list, or of one text with commas between them. None is empty.
std::vector<std::string> to_names(const OptionValue& value);
/// Whether it is one text that does not start as a list of numbers does.
bool is_file_name(const OptionValue& value);

std::uint64_t to_whole(const OptionValue& value, std::uint64_t least, std::uint64_t most);
/// A whole number from 1 to the largest `int`.
int to_count(const OptionValue& value);
/// From `I/N`, or from a list of the two.
Shard to_shard(const OptionValue& value);
std::vector<IndexRange> to_ranges(const OptionValue& value);

/// Such as `linf|l1`.
std::string join_choices(std::span<const std::string_view> words);

/// The position of the value among `words`.
std::size_t to_position(const OptionValue& value, std::span<const std::string_view> words);

template <class Enum, std::size_t count>
Enum to_choice(const OptionValue& value, const Names<Enum, count>& names) {
    return static_cast<Enum>(to_position(value, names.words));
}

}  // namespace partita
