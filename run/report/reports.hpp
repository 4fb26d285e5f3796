#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "run/results/merge.hpp"

namespace partita {

/// The model and the samples, by name. Not escaped.
std::string report_title(const ResultsHeader& header);

/// A sentence for the missing samples, and one for each that disagrees. Not escaped.
std::vector<std::string> report_warnings(const MergedResults& results);

/// A suite for each radius, with a case for each selected sample.
std::string junit_report(const MergedResults& results);

/// How the first line of a CSV report starts, in every release.
inline constexpr std::string_view csv_start =
    "index,label,predicted,target,epsilon,status,lower,upper,decided_by,implied_by,seconds,"
    "root_bound,binaries,nodes,reason,witness,model";

/// A row for each record.
std::string csv_report(const MergedResults& results);

/// The summary, and which samples are not verified. It stays short however many there are.
std::string markdown_report(const MergedResults& results);

/// One page that loads nothing from elsewhere.
std::string html_report(const MergedResults& results);

// What takes a report's place when there are no results to show.
std::string csv_failure(const std::string& cause);
std::string html_failure(const std::string& cause);

}  // namespace partita
