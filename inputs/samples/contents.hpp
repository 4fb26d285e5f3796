#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "graph/model.hpp"
#include "inputs/samples/array.hpp"
#include "inputs/samples/classes.hpp"

namespace partita::samples {

/// What a file must fit.
struct Expectation {
    int inputs = 0;
    Classes classes;
    /// If not, labels among the samples are passed over unchecked.
    bool reads_labels = true;
    /// For a table: the titles of its inputs and of its label, if they were named.
    std::vector<std::string> columns;
    std::string label_column;
    /// The model's input tensors, if it names its inputs.
    std::vector<Port> ports;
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
    bool is_image = false;
    /// Empty, unless a table without a header has a number to spare in each row. Then these are its
    /// first ones, which were taken for the labels.
    std::vector<double> first_cells;
    /// Whether each label is the name of a folder, as a number without zeros in front.
    bool has_numbered_folders = false;
    /// Each is empty unless the file has them: the ids of a table's rows, the titles of its inputs,
    /// and the names of a folder's classes.
    std::vector<std::string> ids;
    std::vector<std::string> columns;
    std::vector<std::string> class_names;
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
SampleContents parse_samples(std::string bytes, std::string_view file, const Expectation& expected);

/// Reads classes from text, .npy, .npz or IDX. An array may have them one-hot.
ClassContents parse_classes(std::string bytes, std::string_view file, const Classes& classes);

}  // namespace partita::samples
