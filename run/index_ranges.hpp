#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita {

/// The samples from `first` to `last`, both included.
struct IndexRange {
    int first = 0;
    int last = 0;
};

/// Reads text such as `0-9,15`. Throws InputError if it is malformed.
std::vector<IndexRange> parse_ranges(std::string_view text);

/// The indices in `ranges`, ascending and each once. Throws InputError for one of `count` or more.
std::vector<int> indices_in(std::span<const IndexRange> ranges, int count);

/// The shortest text that `parse_ranges` reads as these ascending, distinct indices.
std::string format_indices(std::span<const int> indices);

/// Of the selected samples, every `count`-th, starting with the one at position `index`.
struct Shard {
    int index = 0;
    int count = 1;

    [[nodiscard]] std::vector<int> share_of(const std::vector<int>& selected) const;
};

}  // namespace partita
