#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "inputs/samples/samples.hpp"
#include "partita/options.hpp"
#include "run/index_ranges.hpp"
#include "run/names.hpp"
#include "run/query_pattern.hpp"

namespace partita {

enum class Command {
    verify,
    adversary,
    distortion,
    export_milp,
    inspect,
    eval,
    check,
    report,
    audit
};

inline constexpr Names<Command, 9> command_names{
    {"verify", "adversary", "distortion", "export", "inspect", "eval", "check", "report", "audit"}};

/// Whether a VNN-LIB file may take the place of the samples.
bool takes_property(Command command);

/// More jobs or threads than this are a typing mistake.
constexpr int parallel_limit = 4096;

/// The report files to write. Each may be empty.
struct ReportFiles {
    std::filesystem::path html;
    std::filesystem::path junit;
    std::filesystem::path csv;
    std::filesystem::path markdown;
};

/// What a user asks for, on the command line, in Python or in a check file. A front end fills in
/// the command and its operands, gives each option to `set_option`, and calls `complete_request`.
/// What the command does not take keeps its default.
struct Request {
    Command command = Command::verify;

    // The operands.
    std::filesystem::path model;
    std::filesystem::path property;
    std::filesystem::path check_file;
    std::vector<std::filesystem::path> report_inputs;

    LoadOptions loading;
    std::filesystem::path samples;
    /// Its clip range is taken from `pattern`.
    SampleOptions reading;
    /// Empty selects all.
    std::vector<IndexRange> index;
    std::filesystem::path targets;
    /// Its mean, std and targets are filled in when the samples are loaded.
    QueryPattern pattern;

    Options options;
    /// 0 leaves it to `share_cores`.
    int jobs = 0;
    Shard shard;

    bool json = false;
    bool quiet = false;
    bool verbose = false;
    std::filesystem::path witness_dir;
    std::filesystem::path proof_dir;
    /// For an audit, the one kind of question whose proofs it takes.
    std::optional<QueryKind> problem;
    std::filesystem::path results;
    std::filesystem::path result_file;
    std::filesystem::path output;
    ReportFiles reports;

    /// The names of the options that were set.
    std::vector<std::string_view> stated;

    [[nodiscard]] bool states(std::string_view option) const;
};

/// Applies the rules that tie one option to another, and returns a notice for each option that is
/// left without effect. Throws InputError for one that is missing or out of place.
std::vector<std::string> complete_request(Request& request);

}  // namespace partita
