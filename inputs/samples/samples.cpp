#include "inputs/samples/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <system_error>

#include "files/text.hpp"
#include "graph/model.hpp"
#include "inputs/samples/diagnosis.hpp"
#include "inputs/samples/doubts.hpp"
#include "inputs/samples/folder.hpp"
#include "inputs/samples/input_names.hpp"
#include "inputs/samples/per_input.hpp"
#include "inputs/samples/sample_values.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using samples::ClassContents;
using samples::SampleContents;

void check_options(const SampleOptions& options) {
    if (options.clip && !(options.clip->lower <= options.clip->upper)) {
        throw InputError(fmt::format("--clip is {},{}, but its lower end must come first.",
                                     options.clip->lower, options.clip->upper));
    }
}

std::string place_of(const SampleContents& contents, std::string_view file, std::int64_t index) {
    std::string place = fmt::format("{}: sample {}", file, index);
    if (!contents.rows.empty()) {
        place += fmt::format(" (row {})", contents.rows[index]);
    } else if (!contents.names.empty()) {
        place += fmt::format(" ({})", excerpt(contents.names[index]));
    }
    return place;
}

struct Extent {
    double largest = 0;
    double least = 0;
    bool is_whole = true;
};

/// Checks every value against float32's range and `--clip`.
Extent check_values(const SampleContents& contents, std::string_view file, int size,
                    const SampleOptions& options) {
    constexpr double float_max = std::numeric_limits<float>::max();
    const Clip range = options.clip.value_or(Clip{-float_max, float_max});
    const double divide_by = options.divide_by.value_or(1);
    Extent extent;
    for (std::int64_t index = 0; index < contents.values.shape[0]; ++index) {
        const std::vector<double> values = contents.values.read(index * size, size);
        double low = values[0];
        double high = values[0];
        bool has_nan = false;
        for (const double value : values) {
            low = std::min(low, value);
            high = std::max(high, value);
            has_nan |= std::isnan(value);
        }
        extent.largest = std::max(extent.largest, high);
        extent.least = std::min(extent.least, low);
        extent.is_whole =
            extent.is_whole &&
            ((contents.values.type.kind != 'f' && contents.values.palette.empty()) ||
             std::ranges::all_of(values, [](double value) { return value == std::floor(value); }));
        low /= divide_by;
        high /= divide_by;
        if (has_nan || low < -float_max || high > float_max) {
            throw InputError(fmt::format("{} has a value that is {}.",
                                         place_of(contents, file, index),
                                         has_nan ? "NaN" : "infinite, or too large for float32"));
        }
        if (low < range.lower || high > range.upper) {
            const bool may_be_bytes = divide_by == 1 && low >= 0 && high > 1 && high <= 255;
            throw InputError(fmt::format(
                "{} runs from {} to {}, outside --clip {},{}. {}", place_of(contents, file, index),
                low, high, range.lower, range.upper,
                may_be_bytes ? "If the values are bytes, add --divide-by 255."
                             : "--clip applies after --divide-by, and before --mean and --std."));
        }
    }
    return extent;
}

/// Whether the values are those of 8-bit images, or of image files, and not a table of counts.
bool has_pixels(const SampleContents& contents, const samples::Arrangement& arrangement, int size,
                Extent extent) {
    // A shorter flat row is more likely a table's.
    constexpr int least_flat_image = 14 * 14;
    const bool is_stored_as_bytes = contents.rows.empty() && contents.values.type.size == 1;
    const bool is_square = samples::square_image(size, 1) || samples::square_image(size, 3);
    const bool is_image = arrangement.image || (is_square && size > 1 &&
                                                (is_stored_as_bytes || size >= least_flat_image));
    // Resizing leaves fractions, but still some pixel that is nearly white.
    constexpr double bright = 200;
    return extent.least == 0 && extent.largest > (extent.is_whole ? 1 : bright) &&
           (contents.is_image || (is_image && extent.largest <= 255));
}

ClassContents read_classes(const std::filesystem::path& file, const samples::Classes& classes,
                           const HeldFiles& held) {
    return samples::parse_classes(samples::bytes_of(file, held), file.string(), classes);
}

void check_count(const ClassContents& list, const std::filesystem::path& file,
                 std::string_view what, std::int64_t sample_count) {
    if (std::ssize(list.classes) == sample_count) {
        return;
    }
    std::string message = fmt::format("{}: there are {} {} for {} samples.", file.string(),
                                      list.classes.size(), what, sample_count);
    if (std::ssize(list.classes) == sample_count + 1 && list.classes[0] == 0) {
        message += " If the first 0 is a header, as pandas writes one, change it to `label`.";
    }
    for (const std::string& notice : list.notices) {
        message += '\n' + notice;
    }
    throw InputError(message);
}

void replace_labels(SampleContents& contents, const std::filesystem::path& file,
                    const samples::Classes& classes, const HeldFiles& held) {
    ClassContents list = read_classes(file, classes, held);
    if (!contents.names.empty()) {
        list.classes = samples::match_by_name(list, contents.names, file.string());
    }
    check_count(list, file, "labels", contents.values.shape[0]);
    contents.labels = std::move(list.classes);
    contents.notices.insert(contents.notices.end(), list.notices.begin(), list.notices.end());
}

void check_clips(const Samples& loaded, const SampleContents& contents, std::string_view file,
                 const SampleOptions& options) {
    for (int index = 0; index < loaded.size() && !loaded.clips.empty(); ++index) {
        const std::vector<double> input = loaded.input(index);
        for (int i = 0; i < std::ssize(input); ++i) {
            if (const auto [lower, upper] = loaded.clips[i]; input[i] < lower || input[i] > upper) {
                throw InputError(fmt::format("{} has {} for {}, outside the range {} to {} of {}.",
                                             place_of(contents, file, index), input[i],
                                             loaded.input_name(i), lower, upper,
                                             options.clip_file.string()));
            }
        }
    }
}

SampleContents read_contents(const std::filesystem::path& file,
                             const samples::Expectation& expected, const SampleOptions& options,
                             const HeldFiles& held) {
    std::error_code reported_on_reading;
    SampleContents contents =
        !held.contains(file) && std::filesystem::is_directory(file, reported_on_reading)
            ? samples::read_folder(file, expected)
            : samples::parse_samples(samples::bytes_of(file, held), file.string(), expected);
    if (contents.rows.empty() && !options.label_column.empty()) {
        throw InputError(
            fmt::format("{}: --label-column is for a table, which this is not.", file.string()));
    }
    if (!options.labels.empty()) {
        replace_labels(contents, options.labels, expected.classes, held);
    }
    return contents;
}

/// Names the inputs, and puts them in the model's order if the names are its own.
void name_inputs(Samples& loaded, samples::Arrangement& arrangement, const SampleContents& contents,
                 const samples::Expectation& expected, std::string_view file) {
    const bool has_titles = !contents.columns.empty() && !arrangement.transposed;
    loaded.columns = expected.columns.empty() && has_titles ? contents.columns : expected.columns;
    if (loaded.columns.empty()) {
        loaded.columns =
            expected.ports.size() > 1 ? samples::own_columns(expected.ports) : loaded.columns;
    } else if (const auto order = samples::match_inputs(
                   loaded.columns, expected.ports, expected.columns.empty() ? file : "--columns");
               order && !std::ranges::is_sorted(*order)) {
        loaded.columns = samples::picked(loaded.columns, *order);
        loaded.places = *order;
        arrangement = {.order = *order};
    }
}

}  // namespace

std::string Samples::input_name(int input) const {
    return columns.empty() ? fmt::format("input {}", input)
                           : "the column " + excerpt(columns[input]);
}

int Samples::size() const { return static_cast<int>(values->array.shape[0]); }

std::vector<double> Samples::input(int index) const {
    if (index < 0 || index >= size()) {
        throw InputError(fmt::format("there is no sample {}: the last is {}.", index, size() - 1));
    }
    const std::int64_t count = values->array.size() / size();
    std::vector<double> input = values->array.read(index * count, count);
    for (double& value : input) {
        value /= values->divide_by;
    }
    return values->arrangement.apply(std::move(input));
}

Samples load_samples(const std::filesystem::path& file, const Network& network,
                     const SampleOptions& options, const HeldFiles& held) {
    check_options(options);
    const std::string name = file.string();
    const int size = network.input_size();
    samples::check_names(options.columns, "--columns", size, "inputs");
    const samples::Expectation expected{
        size,
        samples::Classes::of(network, options.classes),
        options.needs_labels && options.labels.empty() && !options.predicts_labels,
        options.columns,
        options.label_column,
        samples::naming_ports(network)};
    SampleContents contents = read_contents(file, expected, options, held);
    Samples loaded;
    for (const std::string& image : contents.names) {
        loaded.files.push_back(file / image);
    }
    if (contents.names.empty()) {
        loaded.files.push_back(file);
    }
    if (!options.labels.empty()) {
        loaded.files.push_back(options.labels);
    }
    loaded.labels = std::move(contents.labels);
    loaded.classes = contents.class_names.empty()
                         ? expected.classes
                         : samples::Classes(expected.classes.count(), contents.class_names);
    if (!options.names.empty() && std::ssize(options.names) != contents.values.shape[0]) {
        throw InputError(fmt::format("{}: only {} of its {} rows have values.", name,
                                     contents.values.shape[0], options.names.size()));
    }
    loaded.names = !options.names.empty()
                       ? options.names
                       : (contents.names.empty() ? contents.ids : contents.names);
    loaded.notices = std::move(contents.notices);

    samples::Arrangement arrangement = samples::arrange(contents, name, network, options);
    name_inputs(loaded, arrangement, contents, expected, name);
    if (options.layout == Layout::hwc && (!arrangement.image || arrangement.image->channels == 1)) {
        loaded.notices.emplace_back(
            "--layout changes nothing, as the samples are read as one channel.");
    }
    const Extent extent = check_values(contents, name, size, options);
    const bool is_stored_as_bytes = contents.rows.empty() && contents.values.type.size == 1;
    const bool is_pixels = has_pixels(contents, arrangement, size, extent);
    loaded.values = std::make_shared<const SampleValues>(
        SampleValues{std::move(contents.values), arrangement, options.divide_by.value_or(1),
                     extent.largest, is_pixels});
    samples::add_per_input(loaded, options, network, held);
    check_clips(loaded, contents, name, options);
    samples::refuse_ambiguity(loaded, contents, name, network, options);
    loaded.doubt = samples::doubt_about_layout(loaded, name, network, options);
    // A ReLU network often classifies unscaled bytes correctly, so nothing else would show this.
    // Images nearly always have a pixel close to white.
    constexpr double nearly_white = 250;
    if ((is_pixels || is_stored_as_bytes) && extent.largest >= nearly_white && !options.divide_by &&
        !options.clip) {
        loaded.notices.push_back(fmt::format(
            "{}: the values reach {}. If the network expects 0 to 1, add --divide-by 255; if not, "
            "--clip 0,255.",
            name, extent.largest));
    }
    if (std::optional<std::string> hint = samples::diagnose_misclassification(loaded, network)) {
        loaded.notices.push_back(std::move(*hint));
    }
    return loaded;
}

std::vector<int> load_targets(const std::filesystem::path& file, const Samples& samples,
                              const HeldFiles& held) {
    ClassContents targets = read_classes(file, samples.classes, held);
    check_count(targets, file, "targets", samples.size());
    return std::move(targets.classes);
}

std::vector<std::string> region_columns(const std::vector<std::string>& columns,
                                        const Network& network) {
    samples::check_names(columns, "--columns", network.input_size(), "inputs");
    const std::vector<Port> ports = samples::naming_ports(network);
    if (const auto order = samples::match_inputs(columns, ports, "--columns");
        order && !std::ranges::is_sorted(*order)) {
        throw InputError(fmt::format(
            "--columns has {}, but a region lists the inputs in the model's own order, which is "
            "{}.",
            samples::list_names(columns), samples::list_names(samples::picked(columns, *order))));
    }
    return columns.empty() ? samples::own_columns(ports) : columns;
}

}  // namespace partita
