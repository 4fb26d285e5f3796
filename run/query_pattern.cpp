#include "run/query_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

namespace partita {

int QueryPattern::queries_per_sample() const {
    return std::max(static_cast<int>(kind == QueryKind::range ? outputs.size() : radii.size()), 1);
}

std::optional<double> QueryPattern::epsilon(int radius) const {
    return radii.empty() ? std::nullopt
                         : std::optional(radii[kind == QueryKind::range ? 0 : radius]);
}

std::optional<int> QueryPattern::output(int radius) const {
    return kind == QueryKind::range ? std::optional(outputs.at(radius)) : std::nullopt;
}

std::vector<std::string> QueryPattern::folder_names() const {
    std::vector<std::string> names;
    for (int i = 0; i < queries_per_sample() && (output(i) || epsilon(i)); ++i) {
        names.push_back(output(i) ? fmt::format("output-{}", outputs[i])
                                  : fmt::format("{}", radii[i]));
    }
    return names;
}

std::optional<int> QueryPattern::position(std::optional<double> radius,
                                          std::optional<int> of_output) const {
    for (int i = 0; i < queries_per_sample(); ++i) {
        if (epsilon(i) == radius && output(i) == of_output) {
            return i;
        }
    }
    return std::nullopt;
}

bool QueryPattern::is_untargeted() const {
    return targets.empty() && std::holds_alternative<AllTargets>(target);
}

std::string target_name(const Target& target) {
    if (const int* single = std::get_if<int>(&target)) {
        return std::to_string(*single);
    }
    return std::holds_alternative<AllTargets>(target) ? "all" : "runner-up";
}

std::optional<std::string> first_difference(const QueryPattern& one, const QueryPattern& other) {
    const auto ends = [](const QueryPattern& pattern) {
        std::vector<double> all = pattern.clip
                                      ? std::vector{pattern.clip->lower, pattern.clip->upper}
                                      : std::vector<double>();
        for (const auto [lower, upper] : pattern.clips) {
            all.insert(all.end(), {lower, upper});
        }
        return std::pair(pattern.clip.has_value(), all);
    };
    const std::array<std::pair<const char*, bool>, 11> agreements{{
        {"command", one.kind == other.kind},
        {"epsilon", one.radii == other.radii},
        {"norm", one.norm == other.norm},
        {"clip range", ends(one) == ends(other)},
        {"scale", one.scale == other.scale},
        {"tolerance", one.tolerance == other.tolerance},
        {"trend", one.increasing == other.increasing && one.decreasing == other.decreasing},
        {"list of outputs", one.outputs == other.outputs},
        {"target",
         target_name(one.target) == target_name(other.target) && one.targets == other.targets},
        {"mean or std", one.mean == other.mean && one.std == other.std},
        {"gap", one.has_verdicts() || one.gap == other.gap},
    }};
    for (const auto& [name, agrees] : agreements) {
        if (!agrees) {
            return name;
        }
    }
    return std::nullopt;
}

}  // namespace partita
