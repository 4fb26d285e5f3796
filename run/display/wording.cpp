#include "run/display/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "run/index_ranges.hpp"
#include "run/names.hpp"

namespace partita {

std::string brief_number(std::optional<double> value) {
    return value ? fmt::format("{:.5g}", *value) : "-";
}

std::string upper_text(const Result& result) {
    if (result.status != Status::verified) {
        return brief_number(result.upper);
    }
    return result.upper == 0 ? "<=0" : "<0";
}

std::string_view verified_word(const QueryPattern& pattern, bool is_labelled) {
    return pattern.has_classes() && !is_labelled ? "stable" : "certified";
}

std::string class_text(const std::string& name, std::optional<int> number) {
    return !name.empty() ? name : (number ? std::to_string(*number) : "-");
}

std::string percent(int part, int total) {
    if (total == 0) {
        return "-";
    }
    const int decimals = std::max(static_cast<int>(std::ceil(std::log10(total))) - 2, 1);
    return fmt::format("{:.{}f}%", 100.0 * part / total, decimals);
}

std::string duration(double seconds) {
    if (seconds < 59.5) {
        return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 2 : 0);
    }
    const std::int64_t whole = std::llround(std::min(seconds, 1e15));
    return whole < 3600 ? fmt::format("{} min {:02} s", whole / 60, whole % 60)
                        : fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string first_indices(std::span<const int> indices) {
    constexpr std::size_t most_shown = 40;  // About two lines, if none of them form a range.
    const std::size_t shown = std::min(indices.size(), most_shown);
    const std::string text = format_indices(indices.first(shown));
    return shown < indices.size() ? fmt::format("{} and {} more", text, indices.size() - shown)
                                  : text;
}

std::string_view bracketed(QueryKind kind) {
    if (kind == QueryKind::range) {
        return "output's value";
    }
    return kind == QueryKind::distortion ? "smallest distance" : "largest margin";
}

std::string describe(const QueryPattern& pattern) {
    std::string text(kind_names[pattern.kind]);
    text += pattern.has_region() ? "" : fmt::format(", {}", norm_names[pattern.norm]);
    if (pattern.tolerance) {
        text += fmt::format(", tolerance {}", *pattern.tolerance);
    }
    if (!pattern.is_untargeted()) {
        text += pattern.targets.empty() ? ", target " + target_name(pattern.target)
                                        : ", one target a sample";
    } else if (pattern.has_classes()) {
        text += ", all targets";
    }
    for (const auto& [word, inputs] :
         {std::pair("increasing", &pattern.increasing), {"decreasing", &pattern.decreasing}}) {
        text +=
            inputs->empty() ? "" : fmt::format(", {} in input {}", word, first_indices(*inputs));
    }
    text += pattern.scale.empty() ? "" : ", a scale for each input";
    text += pattern.clips.empty() ? "" : ", a range for each input";
    if (pattern.clip) {
        text += fmt::format(", clipped to [{}, {}]", pattern.clip->lower, pattern.clip->upper);
    }
    return text;
}

}  // namespace partita
