#include "inputs/samples/contents.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "inputs/samples/csv.hpp"
#include "inputs/samples/idx.hpp"
#include "inputs/samples/image.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/npy.hpp"
#include "inputs/samples/npz.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// The text of a file that is in none of the binary formats.
std::string as_text(std::string bytes, std::string_view file) {
    const auto refuse = [&](std::string_view start, std::string_view advice) {
        if (bytes.starts_with(start)) {
            throw InputError(fmt::format("{}: this is {}.", file, advice));
        }
    };

    refuse("\xd0\xcf\x11\xe0", "a spreadsheet's workbook. Save it as CSV");
    refuse("\x89HDF", "an HDF5 file. Save the arrays with `numpy.savez` instead");
    refuse("\x80", "a Python pickle. Save the arrays with `numpy.savez` instead");
    return decode_text(std::move(bytes), file);
}

void check_sample_count(const Array& array, std::string_view file) {
    if (array.size() == 0) {
        throw InputError(
            fmt::format("{}: the array of shape {} is empty.", file, describe_shape(array.shape)));
    }
    if (array.shape[0] > sample_limit) {
        throw InputError(
            fmt::format("{}: the array is over the limit of {} samples.", file, sample_limit));
    }
}

/// Gives an array a first axis that counts its samples.
Array as_samples(Array array, std::string_view file, int inputs) {
    if (array.size() == inputs && (array.shape.empty() || array.shape[0] != 1)) {
        array.shape.insert(array.shape.begin(), 1);
    }
    if (array.size() > 0 && (array.shape.empty() || array.size() / array.shape[0] != inputs)) {
        throw InputError(fmt::format(
            "{}: the array has the shape {}, but the network has {} inputs. Its first axis should "
            "count the samples, and labels belong in --labels.",
            file, describe_shape(array.shape), inputs));
    }
    check_sample_count(array, file);
    return array;
}

std::vector<int> as_classes(Array array, std::string_view file, const Classes& known) {
    const int class_count = known.count();
    const bool is_one_hot = array.shape.size() == 2 && array.shape[1] == class_count;
    if (!is_one_hot) {
        if (squeezed(array.shape).size() > 1 && array.size() > 0) {
            throw InputError(fmt::format(
                "{}: an array of shape {} is neither a list of classes nor one-hot rows of {}.",
                file, describe_shape(array.shape), class_count));
        }
        array.shape = {array.size()};
    }
    check_sample_count(array, file);
    std::vector<int> classes;
    const int width = is_one_hot ? class_count : 1;
    for (std::int64_t i = 0; i < array.shape[0]; ++i) {
        const std::vector<double> row = array.read(i * width, width);
        double value = row[0];
        if (is_one_hot) {
            value = static_cast<double>(std::find(row.begin(), row.end(), 1) - row.begin());
            if (value == width || std::count(row.begin(), row.end(), 0) != width - 1) {
                throw InputError(fmt::format("{}: the row for sample {} is not one-hot.", file, i));
            }
        } else if (const std::optional<int> found = known.find(value)) {
            value = *found;
        } else {
            throw InputError(
                fmt::format("{}: sample {}: {} {}", file, i, value, known.complaint()));
        }
        classes.push_back(static_cast<int>(value));
    }
    return classes;
}

}  // namespace

SampleContents parse_samples(std::string bytes, std::string_view file,
                             const Expectation& expected) {
    if (is_png(bytes) || is_jpeg(bytes)) {
        Image image = parse_image(bytes, file, expected.inputs);
        SampleContents contents{.values = std::move(image.values), .is_image = true};
        if (image.loses_transparency) {
            contents.notices.push_back(transparency_notice(file, 0));
        }
        return contents;
    }
    if (is_npy(bytes)) {
        return {.values = as_samples(parse_npy(std::move(bytes), file), file, expected.inputs)};
    }
    if (is_idx(bytes)) {
        return {.values = as_samples(parse_idx(std::move(bytes), file), file, expected.inputs)};
    }
    if (!is_zip(bytes)) {
        return parse_csv_samples(as_text(std::move(bytes), file), file, expected);
    }
    SampleContents contents;
    NpzSamples arrays = parse_npz_samples(bytes, file, contents.notices);
    contents.values = as_samples(std::move(arrays.values), file, expected.inputs);
    if (arrays.labels && expected.reads_labels) {
        contents.labels = as_classes(std::move(*arrays.labels), file, expected.classes);
        if (std::ssize(contents.labels) != contents.values.shape[0]) {
            throw InputError(fmt::format("{}: there are {} labels for {} samples.", file,
                                         contents.labels.size(), contents.values.shape[0]));
        }
    }
    return contents;
}

ClassContents parse_classes(std::string bytes, std::string_view file, const Classes& classes) {
    ClassContents contents;
    Array array;
    if (is_npy(bytes)) {
        array = parse_npy(std::move(bytes), file);
    } else if (is_idx(bytes)) {
        array = parse_idx(std::move(bytes), file);
    } else if (is_zip(bytes)) {
        array = parse_npz_labels(bytes, file, contents.notices);
    } else {
        return parse_csv_classes(as_text(std::move(bytes), file), file, classes);
    }
    contents.classes = as_classes(std::move(array), file, classes);
    return contents;
}

}  // namespace partita::samples
