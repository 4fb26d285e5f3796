#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "files/shape.hpp"
#include "graph/model.hpp"

namespace partita::samples {

struct FeatureTable {
    /// A list for each of an input's numbers.
    std::vector<std::vector<double>> lists;
    /// The shape of each list, if the file is an array.
    Shape shape;
    /// Whether the lists follow the inputs' names, and not the file's order.
    bool is_by_name = false;
};

/// What the inputs are called: by their columns, in the network's order, and by the model.
struct InputNames {
    std::span<const std::string> columns;
    std::span<const Port> ports;
    int count = 0;
};

/// Reads `per_input` numbers for each input or channel, from text or .npy. They stand in a row for
/// each input, or in a column for each. If the file names the inputs, it may
/// have them in any order, and others too. An infinity is `inf`.
FeatureTable parse_feature_table(std::string bytes, std::string_view file, int per_input,
                                 const InputNames& inputs, std::vector<std::string>& notices);

}  // namespace partita::samples
