#include "files/suggestion.hpp"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "files/text.hpp"

namespace partita {
namespace {

/// The fewest insertions, deletions and replacements that turn one into the other.
std::size_t edit_distance(std::string_view one, std::string_view other) {
    std::vector<std::size_t> row(other.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : one) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t replaced = diagonal + (letter == other[j - 1] ? 0 : 1);
            diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
        }
    }
    return row.back();
}

}  // namespace

std::optional<std::string_view> closest_word(std::string_view word,
                                             std::span<const std::string_view> known) {
    const std::string typed = lower_case(word);
    std::optional<std::string_view> closest;
    std::size_t least = std::string::npos;
    for (const std::string_view candidate : known) {
        const std::size_t distance = edit_distance(typed, candidate);
        const bool is_typo = 2 * distance <= std::max(typed.size(), candidate.size());
        const bool is_part = typed.size() >= 3 && candidate.find(typed) != std::string_view::npos;
        if ((is_typo || is_part) && distance < least) {
            least = distance;
            closest = candidate;
        }
    }
    return closest;
}

}  // namespace partita
