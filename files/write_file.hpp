#pragma once

#include <filesystem>
#include <string_view>

namespace partita {

/// Makes `bytes` the contents of `file`. A regular file is replaced in one step, so a failure or a
/// kill leaves the old contents whole. Links, pipes and devices are written through.
/// Throws InputError if the file cannot be written.
void write_file(const std::filesystem::path& file, std::string_view bytes);

}  // namespace partita
