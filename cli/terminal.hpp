#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "run/display/progress.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// Writes whole lines to standard output at once, each made printable.
/// Throws InputError if they cannot be written.
void print_output(std::string_view lines);

/// The same to standard error, where a failure is ignored.
void print_aside(std::string_view lines);

/// A notice or an error on standard error, after the program's name.
void print_message(std::string_view lines);

void print_messages(const std::vector<std::string>& messages);

/// Prints a run's notices, shows its progress on `progress`, and stops it at an interrupt.
Supervisor supervise(ProgressDisplay& progress);

}  // namespace partita
