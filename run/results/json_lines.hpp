#pragma once

// Headers and records as lines of JSON, without the line's end. docs/results-format.md is the
// reference: what is written here must stay readable by every later release.

#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "run/results/record.hpp"
#include "run/results/results_header.hpp"

namespace partita {

/// How every header's line starts.
constexpr std::string_view header_start = R"({"format":"partita-results")";

std::string header_line(const ResultsHeader& header);

/// The record as `--json` prints it.
std::string printed_line(const Record& record);

/// The record as a results file keeps it: the printed fields, and what resuming and reports need.
std::string stored_line(const Record& record);

/// What `audit --json` prints for one proof.
std::string audit_line(const Record& record);

/// What `eval --json` prints for one sample. `classes` are their names, if they have any.
std::string evaluation_line(int index, std::optional<int> label, std::optional<int> predicted,
                            std::span<const double> outputs, std::span<const std::string> classes);

bool is_json(std::string_view line);

/// Reads a header or, if there is a header `above` it, a record that fits that header.
/// Throws InputError with the cause, to which the caller adds the place.
std::variant<ResultsHeader, Record> parse_line(std::string_view line, const ResultsHeader* above);

}  // namespace partita
