#pragma once

// Every message, wherever it is made, names an option by its flag. Python and check files pass
// their errors and notices through `respell`, so that no reader has to know who is asking.

#include <string>
#include <string_view>

namespace partita {

enum class Spelling { python, check_file };

/// `message` with each flag as this user writes the option: `--divide-by 255` becomes
/// `divide_by=255` in Python, and `divide_by = 255` in a check file. Text in double quotes stays,
/// as it is the user's own, and so does a flag that has no such spelling.
std::string respell(std::string_view message, Spelling spelling);

}  // namespace partita
