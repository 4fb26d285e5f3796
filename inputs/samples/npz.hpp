#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_zip(std::string_view bytes);

struct NpzSamples {
    Array values;
    std::optional<Array> labels;
};

/// The samples and any labels of a NumPy archive, which are told by their names. Only they are
/// unpacked. A notice says which were taken if there were others.
NpzSamples parse_npz_samples(std::string_view bytes, std::string_view file,
                             std::vector<std::string>& notices);

/// The only array of a NumPy archive, or else the one that is named as labels are.
Array parse_npz_labels(std::string_view bytes, std::string_view file,
                       std::vector<std::string>& notices);

}  // namespace partita::samples
