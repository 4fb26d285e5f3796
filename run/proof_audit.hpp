#pragma once

#include <vector>

#include "run/load_study.hpp"
#include "run/results/record.hpp"

namespace partita {

struct Audited {
    /// One for each proof in the folder, in order. Its status is what the proof shows, `unknown` if
    /// it is rejected, and `error` if it was not checked.
    std::vector<Record> records;
    /// The question that was asked.
    QueryKind kind = QueryKind::verify;
    /// The queries that were selected, and how many of them have a proof of that question.
    int queries = 0;
    int proven = 0;

    [[nodiscard]] int count(Status status) const;
};

// These check the proofs in the folder of `request`, in workers. One that is not there has none.
Audited audit_study(const Study& study, const Request& request, const Supervisor& supervisor);
Audited audit_property(const Network& network, const Property& property, const Request& request,
                       const Supervisor& supervisor);

/// Throws InputError unless it is a folder.
void require_proof_folder(const std::filesystem::path& folder);

/// Loads the question of `request`, and checks its proofs. `held` and `other` are as for
/// `load_study`.
Audited audit_folder(const Request& request, const Networks& networks, const Supervisor& supervisor,
                     const HeldFiles& held = {}, const std::optional<Network>& other = {});

/// As an audit words it: `rejected` in place of `unknown`.
std::string_view audit_status(const Result& result);

}  // namespace partita
