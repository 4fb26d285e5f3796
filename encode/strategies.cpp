#include "encode/strategies.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>

namespace partita {
namespace {

/// As in the paper, the outer groups of `equal-range` hold this share of the weights each.
constexpr double outer_share = 0.05;

std::vector<int> positions_by(std::size_t size, const std::function<double(int)>& key) {
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
    return order;
}

/// Puts `order[rank]` into the group `group_of(rank)`.
Partition deal(const std::vector<int>& order, int count, const std::function<int(int)>& group_of) {
    Partition groups(count);
    for (int rank = 0; rank < std::ssize(order); ++rank) {
        groups[group_of(rank)].push_back(order[rank]);
    }
    std::erase_if(groups, [](const std::vector<int>& group) { return group.empty(); });
    for (std::vector<int>& group : groups) {
        std::sort(group.begin(), group.end());
    }
    return groups;
}

int usable_count(std::span<const double> weights, int count) {
    return std::clamp(static_cast<int>(weights.size()), 1, count);
}

}  // namespace

Partition equal_size(std::span<const double> weights, int count) {
    count = usable_count(weights, count);
    const int size = static_cast<int>(weights.size()) / count;
    const int larger_groups = static_cast<int>(weights.size()) % count;
    const auto order = positions_by(weights.size(), [&](int i) { return weights[i]; });
    return deal(order, count, [&](int rank) {
        return rank < larger_groups * (size + 1) ? rank / (size + 1)
                                                 : (rank - larger_groups) / size;
    });
}

Partition equal_range(std::span<const double> weights, int count) {
    if (count < 3 || count >= std::ssize(weights)) {
        return equal_size(weights, count);
    }
    const auto order = positions_by(weights.size(), [&](int i) { return weights[i]; });
    const auto quantile = [&](double share) {
        const double place = share * static_cast<double>(order.size() - 1);
        const auto below = static_cast<std::size_t>(place);
        return std::lerp(weights[order[below]], weights[order[below + 1]],
                         place - std::floor(place));
    };
    std::vector<double> thresholds(count - 1);
    for (int k = 0; k < count - 1; ++k) {
        thresholds[k] =
            std::lerp(quantile(outer_share), quantile(1 - outer_share), k / (count - 2.0));
    }
    return deal(order, count, [&](int rank) {
        const auto above =
            std::upper_bound(thresholds.begin(), thresholds.end(), weights[order[rank]]);
        return static_cast<int>(above - thresholds.begin());
    });
}

Partition random_groups(std::span<const double> weights, int count, std::uint64_t seed) {
    count = usable_count(weights, count);
    std::vector<int> order(weights.size());
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937_64(seed));
    return deal(order, count, [&](int rank) { return rank % count; });
}

Partition uneven_magnitudes(std::span<const double> weights, int count) {
    count = usable_count(weights, count);
    const auto order = positions_by(weights.size(), [&](int i) { return -std::abs(weights[i]); });
    return deal(order, count, [&](int rank) {
        const int seat = rank % (2 * count);
        return seat < count ? seat : 2 * count - 1 - seat;
    });
}

Partition partition_by(Strategy strategy, std::span<const double> weights, int count,
                       std::uint64_t seed) {
    switch (strategy) {
        case Strategy::equal_range:
            return equal_range(weights, count);
        case Strategy::random:
            return random_groups(weights, count, seed);
        case Strategy::uneven:
            return uneven_magnitudes(weights, count);
        case Strategy::equal_size:
            break;
    }
    return equal_size(weights, count);
}

}  // namespace partita
