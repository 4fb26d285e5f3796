#include "rewrite/encloser.hpp"

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// Each refinement takes the neurons that do at least this share of the worst harm. One that is
/// off by less than that share of its range is as near as an LP can tell.
constexpr double share_of_worst = 0.25;
constexpr double least_miss = 1e-8;

/// A neuron on which the goal has no slope at the point may still matter beside it.
constexpr double least_weight = 0.02;

/// Knots keep this share of the range apart, and so do the two on either side of a jump.
constexpr double least_spacing = 1e-6;
constexpr double width_of_jump = 1e-4;

}  // namespace

/// The ends of its range, and the knots between them.
std::vector<double> Encloser::knots_of(const Band& band) const {
    std::vector<double> knots = {band.range.lower};
    if (const auto added = knots_.find(band.key); added != knots_.end()) {
        std::ranges::copy_if(added->second, std::back_inserter(knots), [&](double knot) {
            return band.range.lower < knot && knot < band.range.upper;
        });
    }
    knots.push_back(band.range.upper);
    return knots;
}

// The band's width at a knot comes from the segments on both sides of it.
bool Encloser::add_knots(const Band& band, double sum) {
    const std::vector<double> knots = knots_of(band);
    std::vector<double> wanted;
    for (std::size_t k = 1; k < knots.size() && !band.curve.has_steps(); ++k) {
        const double quarter = (knots[k] - knots[k - 1]) / 4;
        if (knots[k - 1] - quarter <= sum && sum <= knots[k] + quarter) {
            wanted.push_back(std::clamp(sum, knots[k - 1] + quarter, knots[k] - quarter));
        }
    }
    for (int side = 0; side < 2 && band.curve.has_steps(); ++side) {
        const double jump = band.curve.jump_to(band.curve.at(sum).value + side);
        const double inset = width_of_jump * band.range.width();
        wanted.insert(wanted.end(), {jump, jump + (side == 0 ? inset : -inset), sum});
    }
    const double spacing =
        least_spacing * band.range.width() + tolerance::distinct * band.range.magnitude();
    bool is_added = false;
    for (const double knot : wanted) {
        const auto is_near = [&](double other) { return std::abs(other - knot) <= spacing; };
        if (band.range.lower < knot && knot < band.range.upper &&
            std::ranges::none_of(knots_of(band), is_near)) {
            std::vector<double>& added = knots_[band.key];
            added.insert(std::ranges::lower_bound(added, knot), knot);
            is_added = true;
        }
    }
    return is_added;
}

bool Encloser::refine_at(std::span<const double> values, std::span<const char> has_value,
                         int goal) {
    const std::vector<int>& images = enclosed_.value().values;
    const auto original = static_cast<int>(std::ranges::find(images, goal) - images.begin());
    const std::vector<double> slopes =
        gradient_of(graph_, evaluate(graph_, values.first(graph_.input_size())), original);

    // The bands come first. A miss is a share of its value's range, over which the goal moves so
    // far.
    struct Miss {
        double share;
        double effect;
        std::size_t index;
    };
    std::vector<Miss> misses;
    double greatest_effect = Rounded::underflow;
    const auto note = [&](int neuron, int image, double truth, Interval range) {
        const double size = range.width() + tolerance::fixed_range * range.magnitude();
        const double effect =
            std::abs(slopes[neuron]) * value_range(graph_, bounds_, neuron).width();
        misses.push_back(
            {has_value[image] != 0 && size > 0 ? std::abs(values[image] - truth) / size : 0,
             std::isfinite(effect) ? effect : 0, misses.size()});
        greatest_effect = std::max(greatest_effect, misses.back().effect);
    };
    for (const Band& band : bands_) {
        const double sum = std::clamp(values[band.sum], band.range.lower, band.range.upper);
        note(band.key.first, band.value, band.curve.at(sum).value,
             values_of(band.curve, band.range));
    }
    for (const int n : loose_products_) {
        const auto [x, y] = graph_.factors_of(graph_.layer_of(n), n);
        note(n, images[n], values[images[x]] * values[images[y]], bounds_.sums[n]);
    }
    const auto harm_of = [&](const Miss& miss) {
        return miss.share * (miss.effect / greatest_effect + least_weight);
    };
    std::erase_if(misses, [](const Miss& miss) { return !(miss.share > least_miss); });
    std::ranges::stable_sort(misses, std::greater(), harm_of);
    double worst = 0;
    for (const Miss& miss : misses) {
        const std::size_t index = miss.index;
        if (harm_of(miss) < share_of_worst * worst) {
            break;
        }
        if (index >= bands_.size()) {
            const int n = loose_products_[index - bands_.size()];
            knots_[{n, 1}] = knots_[{n, -1}] = {0};
        } else if (!add_knots(bands_[index], values[bands_[index].sum])) {
            continue;
        }
        worst = std::max(worst, harm_of(miss));
    }
    has_changed_ = has_changed_ || worst > 0;
    return worst > 0;
}

}  // namespace partita
