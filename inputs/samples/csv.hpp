#pragma once

#include <string_view>

#include "inputs/samples/contents.hpp"

namespace partita::samples {

/// Reads decoded text with one sample a row. The label, if there is a column for it, is the one
/// that the header names, or else the first after any index.
SampleContents parse_csv_samples(std::string_view text, std::string_view file,
                                 const Expectation& expected);

/// Reads decoded text with the classes in one row, or in one column beside any index.
ClassContents parse_csv_classes(std::string_view text, std::string_view file,
                                const Classes& classes);

}  // namespace partita::samples
