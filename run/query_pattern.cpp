#include "run/query_pattern.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace partita {

int QueryPattern::queries_per_sample() const { return std::max(static_cast<int>(radii.size()), 1); }

std::optional<double> QueryPattern::epsilon(int radius) const {
    return radii.empty() ? std::nullopt : std::optional(radii[radius]);
}

std::optional<int> QueryPattern::position(std::optional<double> radius) const {
    for (int i = 0; i < queries_per_sample(); ++i) {
        if (epsilon(i) == radius) {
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
    const auto ends = [](const std::optional<Clip>& clip) {
        return clip ? std::vector{clip->lower, clip->upper} : std::vector<double>{};
    };
    const std::array<std::pair<const char*, bool>, 7> agreements{{
        {"command", one.kind == other.kind},
        {"epsilon", one.radii == other.radii},
        {"norm", one.norm == other.norm},
        {"clip range", ends(one.clip) == ends(other.clip)},
        {"target",
         target_name(one.target) == target_name(other.target) && one.targets == other.targets},
        {"mean or std", one.mean == other.mean && one.std == other.std},
        {"gap", one.kind == QueryKind::verify || one.gap == other.gap},
    }};
    for (const auto& [name, agrees] : agreements) {
        if (!agrees) {
            return name;
        }
    }
    return std::nullopt;
}

}  // namespace partita
