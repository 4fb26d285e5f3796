#pragma once

#include <string>
#include <string_view>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_idx(std::string_view bytes);

/// The array of an IDX file, MNIST's format. `bytes` must pass `is_idx`.
Array parse_idx(std::string bytes, std::string_view file);

}  // namespace partita::samples
