#pragma once

#include "proof/script.hpp"

namespace partita::proof {

/// Writes a proof file with these contents. Throws std::system_error.
void write_file(const std::filesystem::path& file, const Script& contents, const Journal& journal);

}  // namespace partita::proof
