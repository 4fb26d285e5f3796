#include "run/index_ranges.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

int parse_index(std::string_view text, std::string_view range) {
    text = trim(text);
    int index = -1;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), index);
    if (error != std::errc() || end != text.end() || index < 0) {
        throw InputError(fmt::format("\"{}\" is neither an index nor a range such as 0-9.", range));
    }
    return index;
}

}  // namespace

std::vector<IndexRange> parse_ranges(std::string_view text) {
    std::vector<IndexRange> ranges;
    for (std::size_t start = 0; start <= text.size();) {
        const std::string_view range = text.substr(start, text.find(',', start) - start);
        start += range.size() + 1;
        const std::size_t dash = range.find('-');
        const int first = parse_index(range.substr(0, dash), range);
        const int last =
            dash == std::string_view::npos ? first : parse_index(range.substr(dash + 1), range);
        if (last < first) {
            throw InputError(fmt::format("the range {} runs backwards.", range));
        }
        ranges.push_back({first, last});
    }
    return ranges;
}

std::vector<int> indices_in(std::span<const IndexRange> ranges, int count) {
    std::vector<bool> is_named(count);
    for (const auto& [first, last] : ranges) {
        if (last >= count) {
            throw InputError(
                fmt::format("there is no sample {}. The {} samples are numbered 0 to {}.",
                            first >= count ? first : last, count, count - 1));
        }
        std::fill(is_named.begin() + first, is_named.begin() + last + 1, true);
    }
    std::vector<int> indices;
    for (int index = 0; index < count; ++index) {
        if (is_named[index]) {
            indices.push_back(index);
        }
    }
    return indices;
}

std::string format_indices(std::span<const int> indices) {
    std::string text;
    for (std::size_t first = 0, last = 0; first < indices.size(); first = ++last) {
        while (last + 1 < indices.size() && indices[last + 1] == indices[last] + 1) {
            ++last;
        }
        text += fmt::format("{}{}", first == 0 ? "" : ",", indices[first]);
        if (last > first) {
            text += fmt::format("-{}", indices[last]);
        }
    }
    return text;
}

std::vector<int> Shard::share_of(const std::vector<int>& selected) const {
    std::vector<int> share;
    for (std::size_t position = index; position < selected.size(); position += count) {
        share.push_back(selected[position]);
    }
    return share;
}

}  // namespace partita
