#pragma once

#include <filesystem>
#include <string>

#include "audit/audit.hpp"

namespace partita::testing {

/// The contents of a proof file, decompressed.
std::string unpack_proof(const std::filesystem::path& file);

/// The start of such contents, up to the thesis.
std::string fingerprints(const Graph& graph, const UnsafeSet& unsafe);

/// What the checker makes of a file with these contents.
audit::Finding check_contents(const audit::Auditor& auditor, const audit::Question& question,
                              std::string_view contents, int threads = 1);

}  // namespace partita::testing
