#pragma once

#include "run/results/json_fields.hpp"
#include "run/results/results_header.hpp"

namespace partita::results {

/// In the oldest version of the format that can hold it.
Json header_json(const ResultsHeader& header);

bool is_header(const Json& json);

/// Reads any version. Throws InputError with the cause.
ResultsHeader parse_header(const Json& json);

}  // namespace partita::results
