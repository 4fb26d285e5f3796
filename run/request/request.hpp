#pragma once

#include <filesystem>
#include <map>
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
    audit,
    range,
    compare,
    monotone,
    supports
};

inline constexpr Names<Command, 13> command_names{{"verify", "adversary", "distortion", "export",
                                                   "inspect", "eval", "check", "report", "audit",
                                                   "range", "compare", "monotone", "supports"}};

Command command_for(QueryKind kind);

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
    /// The second model of a comparison.
    std::filesystem::path other;
    /// A VNN-LIB file. `complete_request` makes it the `region` of a question that needs no more.
    std::filesystem::path property;
    std::filesystem::path region;
    /// The models of a property, by name, in place of `model`.
    std::map<std::string, std::filesystem::path> networks;
    /// What `supports` is asked about.
    std::string capability;
    std::filesystem::path check_file;
    std::vector<std::filesystem::path> report_inputs;

    LoadOptions loading;
    std::filesystem::path samples;
    /// Its clip range is taken from `pattern`.
    SampleOptions reading;
    /// Empty selects all.
    std::vector<IndexRange> index;
    std::filesystem::path targets;
    /// One target by its name or number, until the classes are known.
    std::string target;
    /// What it has for each input or sample is filled in when the samples are loaded.
    QueryPattern pattern;
    /// Inputs by number or by name.
    std::vector<std::string> increasing;
    std::vector<std::string> decreasing;
    std::vector<IndexRange> outputs;

    Options options;
    /// 0 leaves it to `share_cores`.
    int jobs = 0;
    Shard shard;

    /// Whether the program was called by the name that has only the VNN-LIB standard's interface.
    bool is_standard = false;
    bool json = false;
    bool quiet = false;
    bool verbose = false;
    std::filesystem::path witness_dir;
    std::filesystem::path proof_dir;
    /// For an audit, the one kind of question whose proofs it takes.
    std::optional<QueryKind> problem;
    std::filesystem::path results;
    std::filesystem::path result_file;
    std::filesystem::path assignment_dir;
    std::filesystem::path output;
    ReportFiles reports;

    /// The names of the options that were set.
    std::vector<std::string_view> stated;

    /// The model or models, and any VNN-LIB file.
    [[nodiscard]] std::vector<std::filesystem::path> operands() const;
    [[nodiscard]] bool states(std::string_view option) const;
};

/// Applies the rules that tie one option to another, and returns a notice for each option that is
/// left without effect. Throws InputError for one that is missing or out of place.
std::vector<std::string> complete_request(Request& request);

}  // namespace partita
