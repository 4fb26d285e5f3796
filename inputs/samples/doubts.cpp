#include "inputs/samples/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inputs/samples/reading.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// Empty unless every number is a class.
std::vector<int> classes_among(const std::vector<double>& numbers, const Classes& classes) {
    std::vector<int> found;
    for (const double number : numbers) {
        const std::optional<int> own = classes.find(number);
        if (!own) {
            return {};
        }
        found.push_back(*own);
    }
    return found;
}

/// How many samples get their labels if those are in the last column, or -1 if they cannot be.
int correct_with_last_column(const Samples& samples, const std::vector<double>& first,
                             const Network& network, const Trial& trial) {
    std::vector<double> last(first.size());
    for (std::int64_t index = 0; index < std::ssize(last); ++index) {
        last[index] = samples.values->array.read((index + 1) * network.input_size() - 1, 1)[0];
    }
    const std::vector<int> labels = classes_among(last, samples.classes);
    // The corner of an image is often the same in all of them.
    if (std::ranges::adjacent_find(labels, std::not_equal_to()) == labels.end()) {
        return -1;
    }
    const Reading reading = reading_of(samples);
    return static_cast<int>(std::ranges::count_if(trial.indices(), [&](int index) {
        std::vector<double> stored = trial.stored(index);
        stored.pop_back();
        stored.insert(stored.begin(), first[index]);
        return predicted_class(network.evaluate(reading.input_from(stored))) == labels[index];
    }));
}

void check_spare_column(const Samples& samples, const std::vector<double>& first,
                        std::string_view file, const Network& network,
                        const SampleOptions& options) {
    const Trial trial(samples, network);
    const std::vector<int> labels = classes_among(first, samples.classes);
    const auto correct = [&] { return trial.correct(reading_of(samples), labels); };
    const int rival =
        labels.empty() ? -1 : correct_with_last_column(samples, first, network, trial);
    if (labels.empty() || (!options.needs_labels && network.model().may_be_regression()) ||
        (rival >= 0 && rival >= correct())) {
        throw InputError(fmt::format(
            "{}: each row has one cell more than the network has inputs, and no header says which "
            "is not an input. Give --label-column \"first\" or \"last\", or add a header.",
            file));
    }
    const bool counts_rows = first.size() > 2 && first[0] <= 1 &&
                             std::ranges::adjacent_find(first, [](double own, double next) {
                                 return next != own + 1;
                             }) == first.end();
    if (counts_rows && options.needs_labels && options.labels.empty() && !options.predicts_labels &&
        2 * correct() <= trial.size()) {
        throw InputError(fmt::format(
            "{}: it is not clear whether the first column has the labels or counts the rows. Give "
            "--label-column \"first\", or remove it.",
            file));
    }
}

/// torchvision and Keras number folders in the order of their names, where 10 comes before 2.
void check_numbered_folders(const Samples& samples, std::string_view file, const Network& network) {
    std::vector<std::string> names;
    names.reserve(samples.classes.count());
    for (int k = 0; k < samples.classes.count(); ++k) {
        names.push_back(std::to_string(k));
    }
    std::ranges::sort(names);
    std::vector<int> places = samples.labels;
    for (int& label : places) {
        label = static_cast<int>(std::ranges::lower_bound(names, std::to_string(label)) -
                                 names.begin());
    }
    const Trial trial(samples, network);
    const Reading reading = reading_of(samples);
    if (places != samples.labels &&
        trial.correct(reading, places) >= trial.correct(reading, samples.labels)) {
        throw InputError(fmt::format(
            "{}: it is not clear whether the network numbers these folders' classes by their "
            "values, "
            "or as text, where 10 comes before 2. Give the order with --classes, such as "
            "\"0,1,10,...\" if it was trained on an ImageFolder.",
            file));
    }
}

void check_radius(const Samples& samples, std::string_view file, const SampleOptions& options) {
    const double reach =
        options.radius * (samples.scale.empty() ? 1 : std::ranges::max(samples.scale));
    if (samples.values->has_pixels && !options.divide_by && reach > 0 && reach < 1) {
        throw InputError(fmt::format(
            "{}: the images have values up to {:.5g}, and the radius {:.5g} is less than one "
            "grey "
            "level. If the network takes 0 to 1, add --divide-by {}, and any --mean and --std of "
            "its "
            "training. If it takes the values as they are, say so with --divide-by 1.",
            file, samples.values->largest, reach, samples.values->largest > 255 ? 65535 : 255));
    }
}

/// The sum of the steps between neighbouring pixels, in a few samples.
double roughness(const Trial& trial, const Arrangement& arrangement) {
    const ImageShape& image = arrangement.image.value();
    const int across = image.layout == Layout::hwc ? image.channels : 1;
    const int down = across * image.width;
    double total = 0;
    for (const int index : trial.indices()) {
        const std::vector<double> values = arrangement.apply(trial.stored(index));
        for (std::size_t i = 0; i + down < values.size(); ++i) {
            total +=
                std::abs(values[i + across] - values[i]) + std::abs(values[i + down] - values[i]);
        }
    }
    return total;
}

/// In the wrong layout, neighbours are from other channels or from far apart.
bool is_far_smoother(const Trial& trial, Arrangement other, Arrangement own) {
    constexpr int least_side = 8;
    constexpr double telling_ratio = 0.75;
    const ImageShape& image = own.image.value();
    if (const auto square =
            square_image(std::int64_t{image.width} * image.channels, image.channels);
        square && image.height == 1) {
        own.image = other.image = square;
    }
    return std::min(own.image->height, own.image->width) >= least_side &&
           roughness(trial, other) < telling_ratio * roughness(trial, own);
}

}  // namespace

void refuse_ambiguity(const Samples& samples, const SampleContents& contents, std::string_view file,
                      const Network& network, const SampleOptions& options) {
    check_radius(samples, file, options);
    if (!contents.first_cells.empty()) {
        check_spare_column(samples, contents.first_cells, file, network, options);
    }
    if (contents.has_numbered_folders) {
        check_numbered_folders(samples, file, network);
    }
}

std::string doubt_about_layout(const Samples& samples, std::string_view file,
                               const Network& network, const SampleOptions& options) {
    const std::optional<Reading> other =
        options.layout || options.keeps_order ? std::nullopt : in_other_layout(samples, network);
    if (!other) {
        return {};
    }
    const Trial trial(samples, network);
    const Reading own = reading_of(samples);
    const std::optional<ImageShape>& image = own.arrangement.image;
    const bool is_flat = !image_shape(network);
    const bool is_pixelwise = is_flat && image && image->layout == Layout::hwc;
    const bool looks_wrong =
        image && !is_pixelwise && is_far_smoother(trial, other->arrangement, own.arrangement);
    const int correct = samples.labels.empty() ? 0 : trial.correct(own, samples.labels);
    const bool is_borne_out =
        !is_pixelwise && !looks_wrong && !trial.is_telling(trial.size(), correct);
    const int rival =
        samples.labels.empty() || is_borne_out ? 0 : trial.correct(*other, samples.labels);
    if (is_pixelwise && !trial.is_telling(correct, rival)) {
        return fmt::format(
            "{}: the network's input is flat, so it does not say in which order it takes a colour "
            "image. For whole channels, as in PyTorch, give --layout hwc. For pixel by pixel, as "
            "in "
            "Keras, give --layout as-is.",
            file);
    }
    if (trial.is_telling(rival, correct) || (looks_wrong && !trial.is_telling(correct, rival))) {
        const bool takes_hwc = !is_flat && image.value().layout == Layout::hwc;
        return fmt::format(
            "{}: the values seem to be {}, as the {}. Say so with --layout {}, or give --layout "
            "as-is "
            "if they are in the network's order.",
            file, takes_hwc ? "in whole channels" : "pixel by pixel",
            looks_wrong ? "images are far smoother that way"
                        : "network classifies far more of them correctly that way",
            takes_hwc ? "chw" : "hwc");
    }
    return {};
}

}  // namespace partita::samples
