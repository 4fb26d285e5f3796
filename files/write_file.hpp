#pragma once

#include <filesystem>
#include <string_view>

namespace partita {

/// Makes `bytes` the contents of `file`. A regular file is replaced in one step, so a failure or a
/// kill leaves the old contents whole. A link is written through, and a stream is added to.
/// Throws InputError if the file cannot be written.
void write_file(const std::filesystem::path& file, std::string_view bytes);

/// Whether what is written to `file` cannot be taken back. That holds for a pipe and a device, for
/// a name such as /dev/fd/3, and for the file that standard output or standard error goes to.
bool is_stream(const std::filesystem::path& file);

}  // namespace partita
