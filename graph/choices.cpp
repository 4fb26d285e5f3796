#include "graph/choices.hpp"

#include <numeric>

namespace partita {
namespace {

using Boxes = std::vector<const std::vector<Interval>*>;

/// Sorts the boxes along one input, and returns how many lie below its most even gap, or 0.
int boxes_below_gap(Boxes& boxes, std::size_t place, double& level) {
    std::ranges::sort(boxes, {}, [&](const auto* box) { return (*box)[place].lower; });
    const auto count = static_cast<int>(boxes.size());
    int best = 0;
    double top = -infinity;
    for (int below = 1; below < count; ++below) {
        top = std::max(top, (*boxes[below - 1])[place].upper);
        const double next = (*boxes[below])[place].lower;
        const double middle = std::midpoint(top, next);
        if (top < middle && middle < next &&
            std::abs(count - 2 * below) < std::abs(count - 2 * best)) {
            best = below;
            level = middle;
        }
    }
    return best;
}

}  // namespace

std::vector<Interval> hull_within(const InputChoice& choice, std::span<const Interval> ranges) {
    std::vector<Interval> hull(choice.inputs.size(), {infinity, -infinity});
    for (const std::vector<Interval>& box : choice.boxes) {
        for (std::size_t k = choice.meets(box, ranges) ? box.size() : 0; k-- > 0;) {
            const Interval range = ranges[choice.inputs[k]];
            hull[k] = {std::min(hull[k].lower, std::max(box[k].lower, range.lower)),
                       std::max(hull[k].upper, std::min(box[k].upper, range.upper))};
        }
    }
    return hull;
}

std::vector<Gap> gaps_within(const InputChoice& choice, std::span<const Interval> ranges) {
    Boxes left;
    for (const std::vector<Interval>& box : choice.boxes) {
        if (choice.meets(box, ranges)) {
            left.push_back(&box);
        }
    }
    std::vector<Gap> gaps;
    for (std::size_t k = 0; k < choice.inputs.size() && left.size() > 1; ++k) {
        if (double level = 0; boxes_below_gap(left, k, level) > 0) {
            gaps.push_back({choice.inputs[k], level});
        }
    }
    return gaps;
}

bool is_separable(const InputChoice& choice) {
    std::vector<Boxes> parts(1);
    for (const std::vector<Interval>& box : choice.boxes) {
        parts[0].push_back(&box);
    }
    for (std::size_t place = 0; !parts.empty();) {
        Boxes boxes = std::move(parts.back());
        parts.pop_back();
        int below = 0;
        double level = 0;
        // Going on from the last input finds a one-hot group's next gap at once.
        for (std::size_t tried = 0; below == 0 && boxes.size() > 1; ++tried, ++place) {
            if (tried == choice.inputs.size()) {
                return false;
            }
            below = boxes_below_gap(boxes, place % choice.inputs.size(), level);
        }
        if (below > 0) {
            parts.emplace_back(boxes.begin(), boxes.begin() + below);
            parts.emplace_back(boxes.begin() + below, boxes.end());
        }
    }
    return true;
}

}  // namespace partita
