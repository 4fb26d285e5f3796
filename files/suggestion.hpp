#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace partita {

/// The word of `known` that `word` is most likely a misspelling or a part of, if any is close.
std::optional<std::string_view> closest_word(std::string_view word,
                                             std::span<const std::string_view> known);

}  // namespace partita
