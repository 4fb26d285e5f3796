#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "partita/network.hpp"
#include "partita/query.hpp"

namespace partita {

/// The order of an image's values: whole channels one after another, or whole pixels.
enum class Layout { chw, hwc };

/// A network input that is an image, and the order in which the network takes it.
struct ImageShape {
    int channels = 1;
    int height = 0;
    int width = 0;
    Layout layout = Layout::chw;
};

/// The image that `network` takes, if its only input is shaped like one.
std::optional<ImageShape> image_shape(const Network& network);

/// The same for an input of this shape.
std::optional<ImageShape> image_shape(const std::vector<std::int64_t>& shape);

struct SampleOptions {
    /// A file with one class a sample, or empty. It takes the place of labels among the samples.
    std::filesystem::path labels;
    double divide_by = 1;
    /// Each is empty, or has one value, one for each channel or one for each input.
    std::vector<double> mean;
    std::vector<double> std;
    /// The order of the file's values. Without it, the order that the file's own shape shows, or
    /// else the network's.
    std::optional<Layout> layout;
    /// A sample outside this range, after `divide_by`, is an error.
    std::optional<Clip> clip;
};

/// Contents that are read in place of the files of these names.
using HeldFiles = std::map<std::filesystem::path, std::string_view>;

struct SampleValues;

/// The samples of one file, fitted to one network. There is at least one. Cheap to copy.
struct Samples {
    [[nodiscard]] int size() const;

    /// Sample `index` as Query::input wants it: divided, and in the order of the network's input.
    [[nodiscard]] std::vector<double> input(int index) const;

    /// One of the network's classes for each sample, or empty if the samples have no labels.
    std::vector<int> labels;
    /// For Query. Both are empty, or both have one value for each input.
    std::vector<double> mean;
    std::vector<double> std;
    /// Every file that was read, the labels' too.
    std::vector<std::filesystem::path> files;
    /// What a user should know about how they were read.
    std::vector<std::string> notices;

    std::shared_ptr<const SampleValues> values;
};

/// Reads a CSV, .npy, .npz, IDX or PNG file, plain or gzipped, or a folder of PNG files.
/// Throws InputError for options that make no sense and for samples that do not fit `network`.
Samples load_samples(const std::filesystem::path& file, const Network& network,
                     const SampleOptions& options, const HeldFiles& held);

/// Reads one of the network's classes for each of `sample_count` samples.
std::vector<int> load_targets(const std::filesystem::path& file, const Network& network,
                              int sample_count, const HeldFiles& held);

/// If the network gets most of the first labelled samples wrong, a warning that says so and names
/// the option that would mend it, found by trying the usual scalings and layouts.
std::optional<std::string> diagnose_misclassification(const Samples& samples,
                                                      const Network& network);

}  // namespace partita
