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
    /// As `mean`, or in a file.
    std::vector<double> scale;
    std::filesystem::path scale_file;
    /// A range for each input, which the samples must be in too.
    std::filesystem::path clip_file;
    /// The inputs' names, in the network's order. A table must have them as columns.
    std::vector<std::string> columns;
    std::string label_column;
    std::vector<std::string> classes;
    /// Empty, or one for each sample, in place of any that its file has.
    std::vector<std::string> names;
    /// Whether the question is about classes at all.
    bool needs_labels = true;
};

/// Contents that are read in place of the files of these names.
using HeldFiles = std::map<std::filesystem::path, std::string_view>;

struct SampleValues;

/// The samples of one file, fitted to one network. There is at least one. Cheap to copy.
struct Samples {
    [[nodiscard]] int size() const;

    /// Sample `index` as Query::input wants it: divided, and in the order of the network's input.
    [[nodiscard]] std::vector<double> input(int index) const;

    /// Such as `input 3`, or its column.
    [[nodiscard]] std::string input_name(int input) const;

    /// One of the network's classes for each sample, or empty if the samples have no labels.
    std::vector<int> labels;
    /// For Query. Both are empty, or both have one value for each input.
    std::vector<double> mean;
    std::vector<double> std;
    /// Each is empty, or has one for each input.
    std::vector<double> scale;
    std::vector<Clip> clips;
    std::vector<std::string> columns;
    /// Each is empty, or has one for each sample and each class.
    std::vector<std::string> names;
    std::vector<std::string> classes;
    /// Every file that was read, the labels' too.
    std::vector<std::filesystem::path> files;
    /// What a user should know about how they were read.
    std::vector<std::string> notices;

    std::shared_ptr<const SampleValues> values;
};

/// Reads a CSV, .npy, .npz, IDX, PNG or JPEG file, plain or gzipped, or a folder of images.
/// Throws InputError for options that make no sense and for samples that do not fit `network`.
Samples load_samples(const std::filesystem::path& file, const Network& network,
                     const SampleOptions& options, const HeldFiles& held);

/// Reads one of the network's classes for each of the samples.
std::vector<int> load_targets(const std::filesystem::path& file, const Network& network,
                              const Samples& samples, const HeldFiles& held);

/// Throws InputError unless there are no names, or `count` different ones. `option` and `what` are
/// for the message.
void check_names(const std::vector<std::string>& names, std::string_view option, int count,
                 std::string_view what);

/// If the network gets most of the first labelled samples wrong, a warning that says so and names
/// the option that would mend it, found by trying the usual scalings and layouts.
std::optional<std::string> diagnose_misclassification(const Samples& samples,
                                                      const Network& network);

}  // namespace partita
