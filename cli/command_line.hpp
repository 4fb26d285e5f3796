#pragma once

#include <optional>
#include <span>

#include "run/request/request.hpp"

namespace partita {

/// Reads the program's name and its arguments, and prints the notices about them.
/// Returns nothing if it has answered `--help` or `--version`. Throws InputError for bad usage,
/// once it has withdrawn the verdicts in the files that the command would have replaced.
std::optional<Request> parse_command_line(std::span<const char* const> words);

}  // namespace partita
