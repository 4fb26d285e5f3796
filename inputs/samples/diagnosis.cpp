#include "inputs/samples/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "graph/model.hpp"
#include "inputs/samples/reading.hpp"

namespace partita::samples {
namespace {

constexpr int fewest_tried = 5;

/// A way to read the file, and the options that select it.
struct Remedy {
    Reading reading;
    std::string advice;

    [[nodiscard]] Remedy with(const std::string& more) const {
        return {reading, advice.empty() ? more : advice + " and " + more};
    }
};

/// As training usually standardises: each channel of an image, and each column of a table.
Remedy standardised(Remedy remedy, const Trial& trial, int size) {
    const std::optional<ImageShape>& image = remedy.reading.arrangement.image;
    const bool is_table = !image && !square_image(size, 1) && !square_image(size, 3);
    const int groups = image ? image->channels : (is_table ? size : 1);
    std::vector<double> numbers(groups);
    std::iota(numbers.begin(), numbers.end(), 0);
    const std::vector<double> group_of = for_each_input(numbers, "", image, size);
    std::vector<double> mean(groups);
    std::vector<double> spread(groups);
    const double share = static_cast<double>(groups) / size / trial.size();
    for (const int index : trial.indices()) {
        const std::vector<double> input = remedy.reading.input_from(trial.stored(index));
        for (int i = 0; i < size; ++i) {
            mean[static_cast<int>(group_of[i])] += share * input[i];
            spread[static_cast<int>(group_of[i])] += share * input[i] * input[i];
        }
    }
    for (int k = 0; k < groups; ++k) {
        const double variance = spread[k] - mean[k] * mean[k];
        spread[k] = variance > 0 ? std::sqrt(variance) : 1;
    }
    remedy.reading.mean = for_each_input(mean, "", image, size);
    remedy.reading.std = for_each_input(spread, "", image, size);
    constexpr int most_listed = 4;
    return remedy.with(
        groups > most_listed
            ? "each input's own mean and deviation as --mean and --std"
            : fmt::format(
                  "--mean {:.3g} --std {:.3g} (the samples' own; give those of its training)",
                  fmt::join(mean, ","), fmt::join(spread, ",")));
}

/// The likelier come first. Undivided bytes are last, as they also stand in for a std that is
/// missing.
std::vector<Remedy> remedies(const Samples& samples, const Network& network, const Trial& trial) {
    const int size = network.input_size();
    std::vector<Remedy> layouts{{reading_of(samples)}};
    if (const std::optional<Reading> other = in_other_layout(samples, network)) {
        const bool is_hwc = (other->arrangement.image.value().layout == Layout::hwc) !=
                            other->arrangement.transposed;
        layouts.push_back(
            {*other,
             is_hwc ? "--layout hwc" : (image_shape(network) ? "--layout chw" : "--layout as-is")});
    }
    const auto divided = [&](Remedy remedy, double divisor) {
        remedy.reading.divide_by = divisor;
        return remedy.with(fmt::format("--divide-by {}", divisor));
    };
    std::vector<Remedy> all = layouts;
    for (std::size_t k = 0;
         k < layouts.size() && samples.values->divide_by != 255 && samples.values->largest > 1;
         ++k) {
        all.push_back(divided(layouts[k], 255));
    }
    const bool wants_dividing = samples.values->has_pixels && samples.values->divide_by == 1;
    for (std::size_t k = 0; k < layouts.size() && samples.mean.empty(); ++k) {
        const Remedy plain = wants_dividing ? divided(layouts[k], 255) : layouts[k];
        all.push_back(standardised(plain, trial, size));
        if (samples.values->has_pixels || plain.reading.arrangement.image) {
            Remedy& centred = all.emplace_back(plain.with("--mean 0.5 --std 0.5"));
            centred.reading.mean = centred.reading.std = std::vector(size, 0.5);
        }
    }
    for (std::size_t k = 0; k < layouts.size() && samples.values->divide_by != 1; ++k) {
        all.push_back(divided(layouts[k], 1).with("a radius in the file's own units"));
    }
    all.erase(all.begin());
    return all;
}

}  // namespace

std::optional<std::string> diagnose_misclassification(const Samples& samples,
                                                      const Network& network) {
    const Trial trial(samples, network);
    const int count = trial.size();
    if (samples.labels.empty() || count < fewest_tried) {
        return std::nullopt;
    }
    const int correct = trial.correct(reading_of(samples), samples.labels);
    if (2 * correct > count) {
        return std::nullopt;
    }
    const std::string symptom = fmt::format(
        "the network misclassifies {} of {} samples that were tried.", count - correct, count);
    int most = correct;
    std::string advice;
    for (const Remedy& remedy : remedies(samples, network, trial)) {
        if (const int other = trial.correct(remedy.reading, samples.labels);
            trial.is_telling(other, most)) {
            most = other;
            advice = remedy.advice;
        }
    }
    if (!advice.empty()) {
        return fmt::format("{} With {} it misclassifies {}.", symptom, advice, count - most);
    }
    // A weak network is wrong half the time too. Only one that does little better than chance is
    // odd.
    constexpr double little_better = 0.1;
    if (correct <= count * (1.0 / class_count(network.output_size()) + little_better)) {
        return symptom +
               " Check --divide-by, --mean, --std, --layout and the labels against its training.";
    }
    return std::nullopt;
}

}  // namespace partita::samples
