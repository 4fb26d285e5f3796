#include "inputs/samples/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <system_error>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "graph/model.hpp"
#include "inputs/samples/feature_table.hpp"
#include "inputs/samples/folder.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/sample_values.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using samples::ClassContents;
using samples::SampleContents;

void check_options(const SampleOptions& options) {
    const auto is_finite = [](double value) { return std::isfinite(value); };
    const auto is_positive = [](double value) { return std::isfinite(value) && value > 0; };
    if (!is_positive(options.divide_by)) {
        throw InputError(fmt::format("--divide-by is {}, but must be above 0.", options.divide_by));
    }
    if (!std::all_of(options.mean.begin(), options.mean.end(), is_finite)) {
        throw InputError("each value of --mean must be a finite number.");
    }
    if (!std::all_of(options.std.begin(), options.std.end(), is_positive)) {
        throw InputError("each value of --std must be a finite number above 0.");
    }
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

/// Checks every value against float32's range and `--clip`, and returns the largest in the file.
double check_values(const SampleContents& contents, std::string_view file, int size,
                    const SampleOptions& options) {
    constexpr double float_max = std::numeric_limits<float>::max();
    const Clip range = options.clip.value_or(Clip{-float_max, float_max});
    double largest = -float_max;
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
        largest = std::max(largest, high);
        low /= options.divide_by;
        high /= options.divide_by;
        if (has_nan || low < -float_max || high > float_max) {
            throw InputError(fmt::format("{} has a value that is {}.",
                                         place_of(contents, file, index),
                                         has_nan ? "NaN" : "infinite, or too large for float32"));
        }
        if (low < range.lower || high > range.upper) {
            const bool may_be_bytes = options.divide_by == 1 && low >= 0 && high > 1 && high <= 255;
            throw InputError(fmt::format(
                "{} runs from {} to {}, outside --clip {},{}. {}", place_of(contents, file, index),
                low, high, range.lower, range.upper,
                may_be_bytes ? "If the values are bytes, add --divide-by 255."
                             : "--clip applies after --divide-by, and before --mean and --std."));
        }
    }
    return largest;
}

std::string bytes_of(const std::filesystem::path& file, const HeldFiles& held) {
    return held.contains(file) ? std::string(held.at(file))
                               : read_file(file, samples::file_size_limit);
}

ClassContents read_classes(const std::filesystem::path& file, const samples::Classes& classes,
                           const HeldFiles& held) {
    return samples::parse_classes(bytes_of(file, held), file.string(), classes);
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

/// Reads the scale and the clip ranges, for samples whose other fields are set.
void add_limits(Samples& loaded, const SampleOptions& options, const Network& network,
                const HeldFiles& held) {
    const int size = network.input_size();
    const samples::Arrangement& arrangement = loaded.values->arrangement;
    const Shape sample(loaded.values->array.shape.begin() + 1, loaded.values->array.shape.end());
    const auto read_table = [&](const std::filesystem::path& file, int per_input) {
        loaded.files.push_back(file);
        auto [lists, shape] = samples::parse_feature_table(
            bytes_of(file, held), file.string(), per_input, loaded.columns, loaded.notices);
        if (samples::is_transposed(shape, file.string(), sample, arrangement, network)) {
            for (std::vector<double>& list : lists) {
                list = samples::transpose_to(arrangement.image.value(), list);
            }
        } else if (arrangement.transposed && shape.size() < 2 && std::ssize(lists[0]) == size) {
            loaded.notices.push_back(fmt::format(
                "{}: the samples are reordered, but this list is taken in the network's order.",
                file.string()));
        }
        return lists;
    };
    const auto spread = [&](const std::vector<double>& given, const std::string& source) {
        return samples::for_each_input(given, source, arrangement.image, size);
    };
    if (!options.scale_file.empty()) {
        loaded.scale = spread(read_table(options.scale_file, 1)[0], options.scale_file.string());
    } else if (!options.scale.empty()) {
        loaded.scale = spread(options.scale, "--scale");
    }
    for (int i = 0; i < std::ssize(loaded.scale); ++i) {
        if (!(loaded.scale[i] >= 0 && std::isfinite(loaded.scale[i]))) {
            throw InputError(fmt::format("--scale is {} for {}, but must be finite and at least 0.",
                                         loaded.scale[i], loaded.input_name(i)));
        }
    }
    if (options.clip_file.empty()) {
        return;
    }
    const std::string file = options.clip_file.string();
    const std::vector<std::vector<double>> ends = read_table(options.clip_file, 2);
    std::ranges::transform(spread(ends[0], file), spread(ends[1], file),
                           std::back_inserter(loaded.clips), [](double lower, double upper) {
                               return Clip{lower, upper};
                           });
    for (int i = 0; i < size; ++i) {
        if (const auto [lower, upper] = loaded.clips[i]; !(lower <= upper)) {
            throw InputError(
                fmt::format("{}: the range of {} is {} to {}, but its lower end must come first.",
                            file, loaded.input_name(i), lower, upper));
        }
    }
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

SampleContents read_contents(const std::filesystem::path& file, const Network& network,
                             const SampleOptions& options, const HeldFiles& held) {
    const samples::Expectation expected{
        network.input_size(), samples::Classes(class_count(network.output_size()), options.classes),
        options.labels.empty() && options.needs_labels, options.columns, options.label_column};
    check_names(options.columns, "--columns", expected.inputs, "inputs");
    check_names(options.classes, "--classes", expected.classes.count(), "classes");
    std::error_code reported_on_reading;
    SampleContents contents =
        !held.contains(file) && std::filesystem::is_directory(file, reported_on_reading)
            ? samples::read_folder(file, expected)
            : samples::parse_samples(bytes_of(file, held), file.string(), expected);
    if (contents.rows.empty() && !options.label_column.empty()) {
        throw InputError(
            fmt::format("{}: --label-column is for a table, which this is not.", file.string()));
    }
    if (contents.skips_first_column && !options.needs_labels) {
        contents.notices.push_back(fmt::format(
            "{}: each row has one cell more than the network has inputs, and the first is skipped. "
            "If it is another, give the file a header, and use --label-column.",
            file.string()));
    }
    if (!options.labels.empty()) {
        replace_labels(contents, options.labels, expected.classes, held);
    }
    return contents;
}

}  // namespace

void check_names(const std::vector<std::string>& names, std::string_view option, int count,
                 std::string_view what) {
    if (!names.empty() && std::ssize(names) != count) {
        throw InputError(fmt::format("{} has {} names, but the network has {} {}.", option,
                                     names.size(), count, what));
    }
    std::set<std::string_view> seen;
    for (const std::string& name : names) {
        if (!seen.insert(name).second) {
            throw InputError(fmt::format("{} has {} twice.", option, excerpt(name)));
        }
    }
}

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
    const samples::Arrangement& arrangement = values->arrangement;
    return arrangement.transposed ? samples::transpose_to(*arrangement.image, input) : input;
}

Samples load_samples(const std::filesystem::path& file, const Network& network,
                     const SampleOptions& options, const HeldFiles& held) {
    check_options(options);
    const std::string name = file.string();
    const int size = network.input_size();
    SampleContents contents = read_contents(file, network, options, held);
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
    loaded.columns = options.columns.empty() ? contents.columns : options.columns;
    loaded.classes = options.classes.empty() ? contents.class_names : options.classes;
    if (!options.names.empty() && std::ssize(options.names) != contents.values.shape[0]) {
        throw InputError(fmt::format("{}: only {} of its {} rows have values.", name,
                                     contents.values.shape[0], options.names.size()));
    }
    loaded.names = !options.names.empty()
                       ? options.names
                       : (contents.names.empty() ? contents.ids : contents.names);
    loaded.notices = std::move(contents.notices);

    const samples::Arrangement arrangement =
        samples::arrange(contents, name, network, options, loaded.notices);
    if (options.layout == Layout::hwc && (!arrangement.image || arrangement.image->channels == 1)) {
        loaded.notices.emplace_back(
            "--layout changes nothing, as the samples are read as one channel.");
    }
    if (!options.mean.empty() || !options.std.empty()) {
        const auto spread = [&](const std::vector<double>& given, double absent,
                                const char* option) {
            return samples::for_each_input(given.empty() ? std::vector{absent} : given, option,
                                           arrangement.image, size);
        };
        loaded.mean = spread(options.mean, 0, "--mean");
        loaded.std = spread(options.std, 1, "--std");
    }
    // A ReLU network often classifies unscaled bytes correctly, so nothing else would show this.
    const double largest = check_values(contents, name, size, options);
    // Images nearly always have a pixel close to white, and other small integers rarely do.
    constexpr double nearly_white = 250;
    if (largest >= nearly_white && contents.values.type.size == 1 && options.divide_by == 1 &&
        !options.clip) {
        loaded.notices.push_back(fmt::format(
            "{}: the values reach {}. If the network expects 0 to 1, add --divide-by 255; if not, "
            "--clip 0,255.",
            name, largest));
    }
    loaded.values = std::make_shared<const SampleValues>(
        SampleValues{std::move(contents.values), arrangement, options.divide_by});
    if (arrangement.transposed) {
        loaded.columns = options.columns;
    }
    add_limits(loaded, options, network, held);
    check_clips(loaded, contents, name, options);
    return loaded;
}

std::vector<int> load_targets(const std::filesystem::path& file, const Network& network,
                              const Samples& samples, const HeldFiles& held) {
    ClassContents targets = read_classes(
        file, samples::Classes(class_count(network.output_size()), samples.classes), held);
    check_count(targets, file, "targets", samples.size());
    return std::move(targets.classes);
}

}  // namespace partita
