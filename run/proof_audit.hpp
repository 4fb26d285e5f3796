#pragma once

#include <vector>

#include "run/load_study.hpp"
#include "run/results/record.hpp"

namespace partita {

/// A record for each proof in a folder, in order. Its status is what the proof shows, `unknown` if
/// it is rejected, and `error` if it was not checked.
struct Audited {
    std::vector<Record> records;
    QueryKind kind = QueryKind::verify;
};

/// Checks the proofs of `request`, in workers. Throws InputError if there is none. `held` and
/// `other` are as for `load_study`.
Audited audit_folder(const Request& request, const Networks& networks, const Supervisor& supervisor,
                     const HeldFiles& held = {}, const std::optional<Network>& other = {});

/// As an audit words it: `rejected` in place of `unknown`.
std::string_view audit_status(const Result& result);

}  // namespace partita
