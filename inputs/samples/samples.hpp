#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "inputs/samples/classes.hpp"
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

/// Nothing, or one number for all inputs, for each channel or for each input: listed or in a file.
struct PerInput {
    std::vector<double> values;
    std::filesystem::path file;

    [[nodiscard]] bool empty() const { return values.empty() && file.empty(); }
};

struct SampleOptions {
    /// A file with one class a sample, or empty. It takes the place of labels among the samples.
    std::filesystem::path labels;
    /// Whether the model's own predictions take their place.
    bool predicts_labels = false;
    std::optional<double> divide_by;
    PerInput mean;
    PerInput std;
    /// The order of the file's values. Without it, the order that the file's own shape shows, or
    /// else the network's.
    std::optional<Layout> layout;
    /// In its place: the file has the network's order, whatever that is.
    bool keeps_order = false;
    /// The least radius above zero that will be asked about, if any.
    double radius = 0;
    /// A sample outside this range, after `divide_by`, is an error.
    std::optional<Clip> clip;
    PerInput scale;
    /// A range for each input, which the samples must be in too.
    std::filesystem::path clip_file;
    /// The inputs' names, in the network's order unless they are its own names. A table must have
    /// them as columns.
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
    /// Empty, unless names put the inputs in another order than the user's: each one's place there.
    std::vector<int> places;
    /// Empty, or one for each sample.
    std::vector<std::string> names;
    samples::Classes classes;
    /// Every file that was read, the labels' too.
    std::vector<std::filesystem::path> files;
    /// What a user should know about how they were read.
    std::vector<std::string> notices;
    /// Empty, unless the images may well be in another layout. No verdict may then be given.
    std::string doubt;

    std::shared_ptr<const SampleValues> values;
};

/// Reads a CSV, .npy, .npz, IDX, PNG or JPEG file, plain or gzipped, or a folder of images.
/// Throws InputError for options that make no sense and for samples that do not fit `network`.
Samples load_samples(const std::filesystem::path& file, const Network& network,
                     const SampleOptions& options, const HeldFiles& held);

/// Reads one of the network's classes for each of the samples.
std::vector<int> load_targets(const std::filesystem::path& file, const Samples& samples,
                              const HeldFiles& held);

/// The name of each input of a region, if it has any. Throws InputError if the user's `columns` are
/// not the model's own names in its order, or other names altogether.
std::vector<std::string> region_columns(const std::vector<std::string>& columns,
                                        const Network& network);

}  // namespace partita
