#pragma once

// The words that stand for enumerators on the command line, in JSON and in results files.

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "partita/query.hpp"
#include "partita/result.hpp"
#include "run/query_pattern.hpp"
#include "verify/effort.hpp"

namespace partita {

/// The names of an enumeration's values, in their order.
template <class Enum, std::size_t count>
struct Names {
    std::array<std::string_view, count> words;

    [[nodiscard]] constexpr std::string_view operator[](Enum value) const {
        return words.at(static_cast<std::size_t>(value));
    }

    [[nodiscard]] constexpr std::optional<Enum> find(std::string_view word) const {
        const auto place = std::find(words.begin(), words.end(), word);
        if (place == words.end()) {
            return std::nullopt;
        }
        return static_cast<Enum>(place - words.begin());
    }
};

inline constexpr Names<Status, 8> status_names{{"verified", "violated", "misclassified", "optimal",
                                                "unreachable", "timeout", "unknown", "error"}};
inline constexpr Names<Stage, 5> stage_names{{"attack", "bounds", "lp", "search", "milp"}};
inline constexpr Names<QueryKind, 6> kind_names{
    {"verify", "adversary", "distortion", "range", "compare", "monotone"}};
inline constexpr Names<Norm, 3> norm_names{{"linf", "l1", "l2"}};

}  // namespace partita
