#include "cli/option_table.hpp"

#include <fmt/core.h>

#include <limits>

#include "cli/option_values.hpp"

namespace partita {
namespace {

using Text = const std::string&;

constexpr Names<Method, 3> method_names{{"auto", "milp", "search"}};
constexpr Names<Bounds, 5> bounds_names{{"auto", "interval", "linear", "lp", "lp-sides"}};
constexpr Names<Formulation, 4> formulation_names{{"partition", "big-m", "non-lifted", "hull"}};
constexpr Names<Strategy, 4> strategy_names{{"equal-size", "equal-range", "random", "uneven"}};
constexpr Names<Cuts, 4> cuts_names{{"auto", "off", "root", "every:K"}};

/// More processes or threads than this are a typing mistake.
constexpr int parallel_limit = 4096;

constexpr const char* for_runs = "verify adversary distortion";
constexpr const char* for_queries = "verify adversary distortion export";
constexpr const char* for_samples = "verify adversary distortion export eval";
constexpr const char* for_engine = "verify adversary distortion export property";

std::vector<OptionSpec> everyday_options() {
    return {
        {"--samples", "FILE", "CSV, .npy, .npz, IDX or PNG samples, or a folder of PNG files",
         for_samples, [](Arguments& to, Text text) { to.study.samples = text; }},
        {"--epsilon", "E[,E...]", "The radius, such as 0.03 or 8/255, after --divide-by",
         "verify adversary export",
         [](Arguments& to, Text text) { to.study.question.radii = parse_radii(text); }},
        {"--norm", join_choices(norm_names.words), "How a perturbation is measured [linf]",
         for_queries,
         [](Arguments& to, Text text) { to.study.question.norm = parse_choice(text, norm_names); }},
        {"--divide-by", "D", "Divide every sample value, such as by 255", for_samples,
         [](Arguments& to, Text text) { to.study.reading.divide_by = parse_positive(text); }},
        {"--clip", "LOW,HIGH", "Keep inputs in this range, after --divide-by [no limit]",
         for_samples, [](Arguments& to, Text text) { to.study.question.clip = parse_clip(text); }},
        {"--index", "0-9,15", "The samples to use, numbered from 0 [all]", for_samples,
         [](Arguments& to, Text text) { to.study.index = text; }},
        {"--timeout", "S", "Seconds for each query [no limit]",
         "verify adversary distortion export property check",
         [](Arguments& to, Text text) { to.options.timeout = parse_positive(text); }},
        {"--output", "FILE", "The MILP to write, ending in .mps or .lp", "export property",
         [](Arguments& to, Text text) { to.output = text; }},
        {"--json", "", "Print one JSON object a line, for each query",
         "verify adversary distortion property eval",
         [](Arguments& to, Text /*text*/) { to.json = true; }},
        {"--witness-dir", "DIR", "Save each witness as DIR/INDEX.npy",
         "verify adversary distortion property",
         [](Arguments& to, Text text) { to.witness_dir = text; }},
        {"--results", "FILE.jsonl", "Record each query as it ends; the same command resumes",
         for_runs, [](Arguments& to, Text text) { to.results = text; }},
    };
}

std::vector<OptionSpec> input_options() {
    return {
        {"--labels", "FILE", "One class a sample [the samples' own, or the prediction]",
         for_samples, [](Arguments& to, Text text) { to.study.reading.labels = text; }},
        {"--mean", "M[,M...]", "Subtract this last: one value, one a channel or one an input",
         for_samples,
         [](Arguments& to, Text text) { to.study.reading.mean = parse_numbers(text); }},
        {"--std", "S[,S...]", "Then divide by this", for_samples,
         [](Arguments& to, Text text) { to.study.reading.std = parse_numbers(text); }},
        {"--layout", "chw|hwc", "The order of the file's values [its shape's, or the model's]",
         for_samples,
         [](Arguments& to, Text text) { to.study.reading.layout = parse_layout(text); }},
        {"--target", "all|runner-up|K", "The classes that an adversary aims for [all]", for_queries,
         [](Arguments& to, Text text) { to.study.question.target = parse_target(text); }},
        {"--targets", "FILE", "One target class a sample", for_queries,
         [](Arguments& to, Text text) { to.study.targets = text; }},
        {"--output-name", "NAME", "Treat this tensor as the model's output",
         "verify adversary distortion export eval inspect property",
         [](Arguments& to, Text text) { to.study.loading.output_name = text; }},
    };
}

std::vector<OptionSpec> run_options() {
    constexpr const char* for_printing =
        "verify adversary distortion export eval property check report";
    return {
        {"--jobs", "N", "Queries at once [one a core]",
         "verify adversary distortion export property check",
         [](Arguments& to, Text text) { to.jobs = parse_whole(text, 1, parallel_limit); }},
        {"--threads", "N", "Threads for each query [cores / jobs]",
         "verify adversary distortion export property check",
         [](Arguments& to, Text text) {
             to.options.threads = parse_whole(text, 1, parallel_limit);
         }},
        {"--shard", "I/N", "Answer every N-th sample, from the I-th; I starts at 0", for_runs,
         [](Arguments& to, Text text) { to.shard = parse_shard(text); }},
        {"--seed", "N", "Seeds the attack and the random strategy [0]", for_engine,
         [](Arguments& to, Text text) {
             to.options.seed = parse_whole(text, 0, std::numeric_limits<std::uint64_t>::max());
         }},
        {"--result-file", "FILE", "Write VNN-COMP's result file for the property",
         "verify property", [](Arguments& to, Text text) { to.result_file = text; }},
        {"--quiet", "", "No table and no progress", for_printing,
         [](Arguments& to, Text /*text*/) { to.quiet = true; }},
        {"--verbose", "", "Add the MILP's size and each stage's time to the table",
         "verify adversary distortion property",
         [](Arguments& to, Text /*text*/) { to.verbose = true; }},
    };
}

void set_cuts(Arguments& to, Text text) {
    constexpr std::string_view periodic = "every:";
    if (text.starts_with(periodic)) {
        to.options.cuts = Cuts::periodic;
        to.options.cut_period = parse_count(text.substr(periodic.size()));
    } else {
        to.options.cuts = parse_choice(text, cuts_names);
    }
}

std::vector<OptionSpec> method_options() {
    return {
        {"--method", join_choices(method_names.words),
         "What decides a query that bounds leave open [auto]", for_engine,
         [](Arguments& to, Text text) { to.options.method = parse_choice(text, method_names); }},
        {"--no-attack", "", "Skip the gradient attack", for_engine,
         [](Arguments& to, Text /*text*/) { to.options.attack = false; }},
        {"--bounds", join_choices(bounds_names.words), "How neurons are bounded [auto]", for_engine,
         [](Arguments& to, Text text) { to.options.bounds = parse_choice(text, bounds_names); }},
        {"--gap", "G", "A bracket this narrow, absolutely or relatively, is optimal [1e-4]",
         "adversary distortion",
         [](Arguments& to, Text text) { to.options.gap = parse_number(text); }},
        {"--formulation", join_choices(formulation_names.words),
         "How the MILP states a ReLU [partition]", for_engine,
         [](Arguments& to, Text text) {
             to.options.formulation = parse_choice(text, formulation_names);
         }},
        {"--partitions", "auto|N", "Groups a neuron; auto adds rows as they are violated [auto]",
         for_engine,
         [](Arguments& to, Text text) {
             to.options.partitions =
                 text == "auto" ? std::nullopt : std::optional(parse_count(text));
         }},
        {"--strategy", join_choices(strategy_names.words),
         "How a neuron's inputs are grouped [equal-size]", for_engine,
         [](Arguments& to, Text text) {
             to.options.strategy = parse_choice(text, strategy_names);
         }},
        {"--cuts", join_choices(cuts_names.words), "When convex-hull cuts are added [auto]",
         for_engine, set_cuts},
    };
}

std::vector<OptionSpec> report_options() {
    return {
        {"--html", "FILE", "One self-contained page", "report",
         [](Arguments& to, Text text) { to.reports.html = text; }},
        {"--junit", "FILE", "JUnit XML, for a CI system's test view", "report check",
         [](Arguments& to, Text text) { to.reports.junit = text; }},
        {"--csv", "FILE", "One row a query, for spreadsheets", "report",
         [](Arguments& to, Text text) { to.reports.csv = text; }},
        {"--markdown", "FILE", "For a CI job's summary", "report check",
         [](Arguments& to, Text text) { to.reports.markdown = text; }},
    };
}

}  // namespace

bool OptionSpec::applies_to(std::string_view command) const {
    return fmt::format(" {} ", commands).find(fmt::format(" {} ", command)) != std::string::npos;
}

std::vector<OptionGroup> option_groups() {
    return {{"Everyday options", everyday_options()},
            {"Reports", report_options()},
            {"Samples, targets and model", input_options()},
            {"Run and output", run_options()},
            {"Method", method_options()}};
}

}  // namespace partita
