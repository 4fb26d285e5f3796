#pragma once

// How numbers and queries read, in the terminal and in every report.

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "partita/result.hpp"
#include "run/query_pattern.hpp"

namespace partita {

/// Five significant digits, or `-` for none.
std::string brief_number(std::optional<double> value);

/// A result's upper end. A proof stops as soon as its bound is below zero, so a verified query's
/// bound says nothing of how large the margin is, and only its sign is shown.
std::string upper_text(const Result& result);

/// What is verified, in a word: without labels, a class is only `stable`.
std::string_view verified_word(const QueryPattern& pattern, bool is_labelled);

/// A class by its name, or else its number, or `-`.
std::string class_text(const std::string& name, std::optional<int> number);

/// Such as `61.5%`, with enough decimals that one sample more or less always shows.
std::string percent(int part, int total);

/// Such as `0.42 s`, `3 min 05 s` or `2 h 10 min`.
std::string duration(double seconds);

/// Such as `1 sample` or `2 samples`.
std::string counted(std::size_t count, std::string_view noun);

/// Such as `3,7-9`, but `3,7-9 and 12 more` past the first forty.
std::string first_indices(std::span<const int> indices);

/// What `lower` and `upper` enclose, such as `largest margin`.
std::string_view bracketed(QueryKind kind);

/// Such as `verify, linf, all targets, clipped to [0, 1]`.
std::string describe(const QueryPattern& pattern);

}  // namespace partita
