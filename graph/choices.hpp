#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "curves/interval.hpp"

namespace partita {

/// Some inputs that lie in one of several boxes, as those of a category do.
struct InputChoice {
    /// Ascending.
    std::vector<int> inputs;
    /// Each has a range for each of those inputs.
    std::vector<std::vector<Interval>> boxes;

    /// Whether one of its boxes meets `ranges`, which go by input.
    [[nodiscard]] bool meets(std::span<const Interval> box,
                             std::span<const Interval> ranges) const {
        return std::ranges::equal(box, inputs, [&](Interval own, int input) {
            return own.lower <= ranges[input].upper && ranges[input].lower <= own.upper;
        });
    }
};

/// No two share an input, and gaps separate the boxes of each.
using InputChoices = std::vector<InputChoice>;

/// By input of the choice: the least box around what its boxes have within `ranges`. If they have
/// nothing, every range is empty.
std::vector<Interval> hull_within(const InputChoice& choice, std::span<const Interval> ranges);

/// A level of one input that has some boxes wholly below it, and the others wholly above.
struct Gap {
    int input = 0;
    double level = 0;
};

/// Of the boxes that meet `ranges`: for each input that has a gap, the one that parts them most
/// evenly.
std::vector<Gap> gaps_within(const InputChoice& choice, std::span<const Interval> ranges);

/// Whether gaps lead to single boxes, as InputChoices requires.
bool is_separable(const InputChoice& choice);

/// Narrows `ranges` to the box that meets them with the highest `score(input, range)` in all.
template <class Score>
void take_best_box(const InputChoice& choice, std::span<Interval> ranges, Score score) {
    const std::vector<Interval>* best = nullptr;
    double highest = 0;
    for (const std::vector<Interval>& box : choice.boxes) {
        double total = 0;
        for (std::size_t k = 0; k < box.size(); ++k) {
            total += score(choice.inputs[k], box[k]);
        }
        if (choice.meets(box, ranges) && (best == nullptr || total > highest)) {
            best = &box;
            highest = total;
        }
    }
    for (std::size_t k = 0; best != nullptr && k < best->size(); ++k) {
        ranges[choice.inputs[k]].narrow((*best)[k]);
    }
}

}  // namespace partita
