#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/contents.hpp"

namespace partita::samples {

/// Reads the PNG and JPEG files of a folder in the natural order of their names: 2.png
/// before 10.png. If it has none but has folders, each of those holds the images of one class.
SampleContents read_folder(const std::filesystem::path& folder, const Expectation& expected);

/// The class of each of a folder's images: by name if `list` names them, with or without an
/// extension, and otherwise by position. `file` is where the list came from.
std::vector<int> match_by_name(const ClassContents& list, const std::vector<std::string>& names,
                               std::string_view file);

}  // namespace partita::samples
