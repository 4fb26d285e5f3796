#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "run/request/request.hpp"
#include "run/results/record.hpp"
#include "run/study.hpp"
#include "run/supervisor.hpp"

// Checks every proof in a request's folder. Each gets a record, by index and radius, whose `proof`
// is its file. The status is what the proof shows, or `unknown` if it is rejected, or `error` if
// the check itself failed or was stopped. Both functions throw InputError, also if there is no
// proof.

namespace partita {

std::vector<Record> audit_study(const Study& study, const Request& request,
                                const Supervisor& supervisor);

std::vector<Record> audit_property_file(const Network& network, const Request& request,
                                        const Supervisor& supervisor);

/// The word for such a status.
std::string_view audit_status(const Result& result);

}  // namespace partita
