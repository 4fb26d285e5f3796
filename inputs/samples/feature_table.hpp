#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita::samples {

/// Reads `per_input` numbers for each input or channel, from text or .npy, and returns a list for
/// each of those numbers. They stand in a row for each input, or in a column for each. If the file
/// names the inputs and so do `columns`, it may have them in any order, and others too.
/// An infinity is `inf`.
std::vector<std::vector<double>> parse_feature_table(std::string bytes, std::string_view file,
                                                     int per_input,
                                                     std::span<const std::string> columns,
                                                     std::vector<std::string>& notices);

}  // namespace partita::samples
