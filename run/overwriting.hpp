#pragma once

// What keeps an output from destroying a file that matters.

#include <filesystem>
#include <span>
#include <string>

namespace partita {

/// The first bytes of a regular file, enough to tell its kind. Anything else has none.
std::string start_of(const std::filesystem::path& file);

/// Whether a regular file starts with anything but ASCII text.
bool holds_binary_data(const std::filesystem::path& file);

/// Whether `file` exists, and is one of `others` under any name.
bool is_among(const std::filesystem::path& file, std::span<const std::filesystem::path> others);

/// Throws InputError if writing `output`, which may be empty, would destroy one of `inputs`.
void refuse_overwriting(const std::filesystem::path& output,
                        std::span<const std::filesystem::path> inputs);

/// Throws InputError if `output` is a results file.
void refuse_overwriting_results(const std::filesystem::path& output);

/// Throws InputError if standard output or standard error is redirected to `file`.
void refuse_sharing_with_output(const std::filesystem::path& file);

}  // namespace partita
