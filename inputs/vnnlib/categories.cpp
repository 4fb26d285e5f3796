#include "inputs/vnnlib/categories.hpp"

#include <cmath>
#include <set>

#include "inputs/vnnlib/limits.hpp"

namespace partita::vnnlib {
namespace {

/// Up to this many boxes, the engines do as well with each by itself.
constexpr double few_combinations = 256;

void narrow_by(Interval& range, const Bound& bound) {
    range.narrow(bound.is_upper ? 1 : -1, bound.is_upper ? bound.value : -bound.value);
}

/// The alternatives as boxes within `outer`, if each is only that.
std::optional<InputChoice> as_boxes(const Choice& choice, std::span<const Interval> outer) {
    std::set<int> inputs;
    for (const Formula& alternative : choice) {
        if (!alternative.constraints.empty() || !alternative.choices.empty()) {
            return std::nullopt;
        }
        for (const Bound& bound : alternative.bounds) {
            inputs.insert(bound.input);
        }
    }
    if (inputs.size() * choice.size() > category_size_limit) {
        return std::nullopt;
    }
    InputChoice found{{inputs.begin(), inputs.end()}};
    for (const Formula& alternative : choice) {
        std::vector<Interval> box(inputs.size());
        std::ranges::transform(inputs, box.begin(), [&](int input) { return outer[input]; });
        for (const Bound& bound : alternative.bounds) {
            narrow_by(
                box[std::ranges::lower_bound(found.inputs, bound.input) - found.inputs.begin()],
                bound);
        }
        if (std::ranges::none_of(box, [](Interval range) { return range.lower > range.upper; })) {
            found.boxes.push_back(std::move(box));
        }
    }
    const auto is_finite = [](const auto& box) {
        return std::ranges::all_of(box, &Interval::is_finite);
    };
    return !found.boxes.empty() && std::ranges::all_of(found.boxes, is_finite) &&
                   is_separable(found)
               ? std::optional(std::move(found))
               : std::nullopt;
}

/// A strict bound is no more than a face to the engines, but it can rule out a whole box.
void drop_excluded(InputChoice& choice, std::span<const Constraint> constraints,
                   std::span<const double> slack) {
    std::erase_if(choice.boxes, [&](const std::vector<Interval>& box) {
        return std::ranges::any_of(constraints, [&](const Constraint& constraint) {
            return !std::ranges::equal(box, choice.inputs, [&](Interval range, int input) {
                return slack[input] != 0 || !excludes(constraint, input, range);
            });
        });
    });
}

}  // namespace

std::optional<int> Categories::cut(Region& box) const {
    if (!choices) {
        return std::nullopt;
    }
    std::vector<Interval> ranges(box.size());
    for (int i = 0; i < box.size(); ++i) {
        ranges[i] = {box.lower[i], box.upper[i]};
    }
    box.slack.resize(box.size());
    for (const InputChoice& choice : *choices) {
        const std::vector<Interval> hull = hull_within(choice, ranges);
        for (std::size_t k = 0; k < hull.size(); ++k) {
            const int i = choice.inputs[k];
            if (hull[k].lower > hull[k].upper) {
                return i;
            }
            box.lower[i] = hull[k].lower;
            box.upper[i] = hull[k].upper;
            box.slack[i] = {std::max(box.slack[i].below, slack[i]),
                            std::max(box.slack[i].above, slack[i])};
        }
    }
    box.choices = choices;
    return std::nullopt;
}

Categories take_categories(Formula& formula, int input_count) {
    if (formula.choices.size() < 2) {
        return {};
    }
    std::vector<Interval> outer(input_count);
    for (const Bound& bound : formula.bounds) {
        narrow_by(outer[bound.input], bound);
    }
    InputChoices choices;
    std::vector<char> is_taken(formula.choices.size());
    std::set<int> chosen;
    double combinations = 1;
    for (std::size_t k = 0; k < formula.choices.size(); ++k) {
        std::optional<InputChoice> found = as_boxes(formula.choices[k], outer);
        if (found &&
            std::ranges::none_of(found->inputs, [&](int i) { return chosen.contains(i); })) {
            chosen.insert(found->inputs.begin(), found->inputs.end());
            combinations *= static_cast<double>(formula.choices[k].size());
            choices.push_back(std::move(*found));
            is_taken[k] = 1;
        }
    }
    if (choices.size() < 2 || combinations <= few_combinations) {
        return {};
    }
    Categories categories{.slack = std::vector<double>(input_count)};
    const auto allow_for = [&](const std::vector<Bound>& bounds) {
        for (const Bound& bound : bounds) {
            const double size = std::abs(bound.value);
            double& slack = categories.slack[bound.input];
            slack = std::max(slack, bound.is_rounded ? std::nextafter(size, infinity) - size : 0);
        }
    };
    allow_for(formula.bounds);
    std::vector<Choice> others;
    for (std::size_t k = 0; k < is_taken.size(); ++k) {
        if (is_taken[k] == 0) {
            others.push_back(std::move(formula.choices[k]));
            continue;
        }
        for (const Formula& alternative : formula.choices[k]) {
            allow_for(alternative.bounds);
        }
    }
    for (InputChoice& choice : choices) {
        drop_excluded(choice, formula.constraints, categories.slack);
    }
    categories.choices = std::make_shared<const InputChoices>(std::move(choices));
    formula.choices = std::move(others);
    return categories;
}

}  // namespace partita::vnnlib
