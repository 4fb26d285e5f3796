#pragma once

#include "audit/audit.hpp"
#include "partita/partita.hpp"

// What a user's question is, in the checker's terms.

namespace partita {

/// Checks a proof about a sample, with an auditor of the same network. A distortion's proof is
/// taken unless `has_radius` is true, and the others unless it is false.
Audit audit_query(const audit::Auditor& auditor, const Network& network, const Query& query,
                  std::optional<bool> has_radius, const std::filesystem::path& file,
                  const Options& options);

Audit audit_property(const audit::Auditor& auditor, const UnsafeSet& unsafe,
                     const std::filesystem::path& file, const Options& options);

}  // namespace partita
