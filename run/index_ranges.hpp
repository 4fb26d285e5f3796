#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita {

/// The indices that text such as `0-9,15` names, ascending and each once.
/// Throws InputError if it is malformed, or names an index of `count` or more.
std::vector<int> parse_indices(std::string_view text, int count);

/// The shortest such text for ascending, distinct indices.
std::string format_indices(std::span<const int> indices);

}  // namespace partita
