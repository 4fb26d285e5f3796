#pragma once

#include "audit/audit.hpp"
#include "partita/partita.hpp"
#include "verify/proof/facets.hpp"

// What a user's question is, in the checker's terms.

namespace partita {

/// Checks proofs against questions. What it prepares for a network is kept for the next proof.
class Auditing {
public:
    explicit Auditing(Network network) : network_(std::move(network)) {}

    /// A distortion's proof is taken unless `has_radius` is true, and the others unless it is
    /// false.
    Audit of_query(const Query& query, std::optional<bool> has_radius,
                   const std::filesystem::path& file, const Options& options);
    Audit of_property(const Property& property, const std::filesystem::path& file,
                      const Options& options);
    Audit of_range(const InputRegion& region, int output, const std::filesystem::path& file,
                   const Options& options);

private:
    Audit check(const Model& model, const audit::Question& question,
                const std::function<Facets()>& facets, const std::filesystem::path& file,
                const Options& options);

    Network network_;
    std::optional<audit::Auditor> auditor_;
};

}  // namespace partita
