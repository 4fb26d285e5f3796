#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "cli/output_files.hpp"
#include "cli/study_request.hpp"
#include "partita/options.hpp"
#include "run/sample_run.hpp"

namespace partita {

/// `solve` stands for verify, adversary and distortion, which differ in `Question::kind`.
enum class Command { solve, export_milp, inspect, eval, check, report };

/// A parsed command line. What its command does not take keeps its default.
struct Arguments {
    Command command = Command::solve;
    StudyRequest study;
    std::filesystem::path property;

    Options options;
    /// 0 leaves it to `share_cores`.
    int jobs = 0;
    Shard shard;

    bool json = false;
    bool quiet = false;
    bool verbose = false;
    std::filesystem::path witness_dir;
    std::filesystem::path results;
    std::filesystem::path result_file;
    std::filesystem::path output;

    std::filesystem::path check_file;
    std::vector<std::filesystem::path> report_inputs;
    ReportFiles reports;
};

/// Returns nothing if it has answered `--help` or `--version`. Throws InputError for bad usage.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace partita
