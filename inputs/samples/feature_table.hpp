#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "files/shape.hpp"

namespace partita::samples {

struct FeatureTable {
    /// A list for each of an input's numbers.
    std::vector<std::vector<double>> lists;
    /// The shape of each list, if the file is an array.
    Shape shape;
};

/// Reads `per_input` numbers for each input or channel, from text or .npy. They stand in a row for
/// each input, or in a column for each. If the file names the inputs and so do `columns`, it may
/// have them in any order, and others too. An infinity is `inf`.
FeatureTable parse_feature_table(std::string bytes, std::string_view file, int per_input,
                                 std::span<const std::string> columns,
                                 std::vector<std::string>& notices);

}  // namespace partita::samples
