#include <fmt/core.h>

#include <algorithm>

#include "graph/model.hpp"
#include "inputs/samples/sample_values.hpp"
#include "inputs/samples/samples.hpp"

namespace partita {
namespace {

/// Enough samples to tell a mistake from a weak network, and few enough to take no time.
constexpr int most_tried = 40;
constexpr int fewest_tried = 5;

/// A way to read the file, and the options that select it.
struct Reading {
    double divide_by = 1;
    samples::Arrangement arrangement;
    std::string advice;
};

int count_correct(const Samples& samples, int count, const Reading& reading,
                  const Network& network) {
    const int size = network.input_size();
    int correct = 0;
    for (int index = 0; index < count; ++index) {
        std::vector<double> input = samples.values->array.read(std::int64_t{index} * size, size);
        if (reading.arrangement.transposed) {
            input = samples::transpose_to(*reading.arrangement.image, input);
        }
        for (int i = 0; i < size; ++i) {
            input[i] /= reading.divide_by;
            input[i] =
                samples.mean.empty() ? input[i] : (input[i] - samples.mean[i]) / samples.std[i];
        }
        correct += predicted_class(network.evaluate(input)) == samples.labels[index] ? 1 : 0;
    }
    return correct;
}

/// The other scaling, the other layout, and both.
std::vector<Reading> other_readings(const SampleValues& values, const Network& network) {
    const bool divided = values.divide_by != 1;
    const Reading scaled{divided ? 1.0 : 255.0, values.arrangement,
                         divided ? "no --divide-by" : "--divide-by 255"};
    std::vector<Reading> readings{scaled};
    if (divided && values.divide_by != 255) {
        readings.push_back({255, values.arrangement, "--divide-by 255"});
    }
    samples::Arrangement flipped{values.arrangement.image, !values.arrangement.transposed};
    if (!flipped.image) {
        flipped.image = samples::square_image(network.input_size(), 3);
    }
    // The shape of a sample settles its layout, unless the network's input is flat.
    const bool is_flat = !image_shape(network);
    const bool is_open = is_flat || squeezed(values.array.shape).size() <= 2;
    if (!flipped.image || flipped.image->channels == 1 || !is_open) {
        return readings;
    }
    if (is_flat) {
        flipped.image->layout = Layout::chw;
    }
    const bool file_is_hwc = (flipped.image->layout == Layout::hwc) != flipped.transposed;
    const std::string advice =
        file_is_hwc ? "--layout hwc" : (is_flat ? "no --layout" : "--layout chw");
    readings.push_back({values.divide_by, flipped, advice});
    readings.push_back({scaled.divide_by, flipped, scaled.advice + " and " + advice});
    return readings;
}

}  // namespace

std::optional<std::string> diagnose_misclassification(const Samples& samples,
                                                      const Network& network) {
    const int count = std::min(static_cast<int>(samples.labels.size()), most_tried);
    const SampleValues& values = *samples.values;
    const int correct =
        count_correct(samples, count, {values.divide_by, values.arrangement}, network);
    if (count < fewest_tried || 2 * correct > count) {
        return std::nullopt;
    }
    const std::string symptom = fmt::format("the network misclassifies {} of the first {} samples.",
                                            count - correct, count);
    int most = correct;
    std::string advice;
    for (const Reading& reading : other_readings(values, network)) {
        if (const int other = count_correct(samples, count, reading, network); other > most) {
            most = other;
            advice = reading.advice;
        }
    }
    // Another reading may win a few samples by chance, but hardly a fifth of them.
    constexpr int telling_share = 5;
    constexpr int telling_count = 3;
    if (telling_share * (most - correct) >= count && most - correct >= telling_count) {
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

}  // namespace partita
