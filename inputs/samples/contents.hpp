#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/array.hpp"

namespace partita::samples {

/// What a file must fit.
struct NetworkSize {
    int inputs = 0;
    int classes = 0;
};

/// The samples as their file gives them, before any option is applied.
struct SampleContents {
    /// The first axis counts the samples, of which there is at least one, and the others together
    /// have a value for each of the network's inputs.
    Array values;
    /// One for each sample, or none.
    std::vector<int> labels;
    /// The row of a CSV file or the name in a folder that each sample came from, if either applies.
    std::vector<int> rows;
    std::vector<std::string> names;
    /// Whether the format itself says that the values are pixel by pixel.
    bool is_png = false;
    std::vector<std::string> notices;
};

/// A file of labels or targets.
struct ClassContents {
    std::vector<int> classes;
    /// What stands before each class in a table of two columns, such as an image's name.
    std::vector<std::string> keys;
    std::vector<std::string> notices;
};

/// Reads samples from bytes in any of the formats, which are told by their content.
/// Without `read_labels`, labels among them are passed over unchecked.
SampleContents parse_samples(std::string bytes, std::string_view file, NetworkSize network,
                             bool read_labels);

/// Reads classes from text, .npy, .npz or IDX. An array may have them one-hot.
ClassContents parse_classes(std::string bytes, std::string_view file, int class_count);

}  // namespace partita::samples
