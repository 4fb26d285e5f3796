#pragma once

#include "proof/script.hpp"

namespace partita::proof {

/// Writes a proof file with this caption, which is one short line, and these contents.
/// Throws std::system_error.
void write_file(const std::filesystem::path& file, std::string_view caption, const Script& contents,
                const Journal& journal);

}  // namespace partita::proof
