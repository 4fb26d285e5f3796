#pragma once

#include <string>
#include <string_view>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_npy(std::string_view bytes);

/// The array of a NumPy file of booleans, integers or floats, in either byte and axis order.
Array parse_npy(std::string bytes, std::string_view file);

}  // namespace partita::samples
