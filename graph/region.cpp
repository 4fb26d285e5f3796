#include "graph/region.hpp"

#include <cmath>
#include <utility>

namespace partita {

double distance_in_ball(const Region& region, std::span<const double> point) {
    const auto gather = [&](const auto& ball, auto combine) {
        double total = 0;
        for (int i = 0; i < std::ssize(point); ++i) {
            if (region.lower[i] < region.upper[i]) {
                total = combine(total, ball.weight[i] * std::abs(point[i] - ball.centre[i]));
            }
        }
        return total;
    };
    return region.ball.visit(
        [] { return 0.0; }, [&](const L1Ball& ball) { return gather(ball, std::plus()); },
        [&](const L2Ball& ball) {
            return gather(ball, [](double total, double move) { return std::hypot(total, move); });
        });
}

Region with_nearest_choices(Region region, std::span<const double> point) {
    const std::shared_ptr<const InputChoices> choices = std::exchange(region.choices, nullptr);
    if (!choices) {
        return region;
    }
    std::vector<Interval> ranges(region.size());
    for (int i = 0; i < region.size(); ++i) {
        ranges[i] = {region.lower[i], region.upper[i]};
    }
    for (const InputChoice& choice : *choices) {
        take_best_box(choice, ranges, [&](int i, Interval range) {
            return std::min({0.0, point[i] - range.lower, range.upper - point[i]});
        });
        for (const int i : choice.inputs) {
            region.lower[i] = ranges[i].lower;
            region.upper[i] = ranges[i].upper;
        }
    }
    return region;
}

}  // namespace partita
