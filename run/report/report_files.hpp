#pragma once

#include <filesystem>
#include <span>

#include "run/report/junit.hpp"
#include "run/request/request.hpp"
#include "run/results/merge.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// Throws InputError if a report would replace one of `inputs`, another report or a results file,
/// as a forgotten name in `--html *.jsonl` would have it do.
void check_report_files(const ReportFiles& files, std::span<const std::filesystem::path> inputs);

/// Merges the results files of `request`, and writes its reports. Throws InputError.
MergedResults merge_and_report(const Request& request, const Notify& notify);

/// Writes the reports of checks, which are all but CSV. Throws InputError.
void write_reports(const ReportFiles& files, const TestSuite& checks);

}  // namespace partita
