#include "run/request/option_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using Given = const OptionValue&;

constexpr std::array<std::string_view, 3> layout_words{"chw", "hwc", "as-is"};
constexpr Names<Method, 3> method_names{{"auto", "milp", "search"}};
constexpr Names<Bounds, 5> bounds_names{{"auto", "interval", "linear", "lp", "lp-sides"}};
constexpr Names<Formulation, 4> formulation_names{{"partition", "big-m", "non-lifted", "hull"}};
constexpr Names<Strategy, 4> strategy_names{{"equal-size", "equal-range", "random", "uneven"}};
constexpr Names<Cuts, 4> cuts_names{{"auto", "off", "root", "every:K"}};

constexpr unsigned for_runs = use::runs;
constexpr unsigned for_queries = for_runs | use::export_milp;
constexpr unsigned for_questions = for_queries | use::audit;
constexpr unsigned for_robustness = for_questions & ~(use::range | use::compare | use::monotone);
constexpr unsigned for_samples = for_questions | use::eval;
constexpr unsigned for_labels = for_robustness | use::eval | use::robustness_checks;
constexpr unsigned for_reading = for_samples | use::sample_checks | use::setting;
constexpr unsigned for_region = for_questions | use::sample_checks | use::setting;
constexpr unsigned for_engine = for_queries | use::property | use::setting;
constexpr unsigned for_trend = use::monotone | use::audit | use::region | use::monotone_check;

PerInput to_per_input(const OptionValue& value) {
    return is_file_name(value) ? PerInput{.file = to_text(value)} : PerInput{to_numbers(value)};
}

void set_labels(Request& to, const OptionValue& value) {
    to.reading.predicts_labels = to_text(value) == predicted_labels;
    to.reading.labels = to.reading.predicts_labels ? "" : to_text(value);
}

void set_layout(Request& to, const OptionValue& value) {
    const std::size_t choice = to_position(value, layout_words);
    to.reading.keeps_order = choice + 1 == layout_words.size();
    if (!to.reading.keeps_order) {
        to.reading.layout = static_cast<Layout>(choice);
    }
}

void set_target(Request& to, const OptionValue& value) {
    to.target = to_text(value);
    for (const Target& target : {Target(AllTargets{}), Target(RunnerUp{})}) {
        if (to.target == target_name(target)) {
            to.pattern.target = target;
            to.target.clear();
        }
    }
}

void add_network(Request& to, const OptionValue& value) {
    const std::string text = to_text(value);
    const std::size_t equals = text.find('=');
    if (equals == 0 || equals == std::string::npos || equals + 1 == text.size()) {
        throw InputError(fmt::format("{} is not NAME=FILE.", excerpt(text)));
    }
    if (!to.networks.emplace(text.substr(0, equals), text.substr(equals + 1)).second) {
        throw InputError(fmt::format("{} is given twice.", excerpt(text.substr(0, equals))));
    }
}

int to_parallel(Given value) { return static_cast<int>(to_whole(value, 1, parallel_limit)); }

std::vector<OptionSpec> everyday_options(const Request& usual) {
    return {
        {"samples", "FILE", "CSV, .npy, .npz, IDX, PNG or JPEG samples, or a folder of images", "",
         for_samples | use::sample_checks | use::parameter,
         [](Request& to, Given value) { to.samples = to_text(value); }},
        {"epsilon", "E[,E...]", "The radius, such as 0.03 or 8/255, after --divide-by", "",
         (for_questions & ~use::distortion) | use::sample_checks | use::parameter,
         [](Request& to, Given value) { to.pattern.radii = to_radii(value); }},
        {"norm", join_choices(norm_names.words), "How a perturbation is measured",
         std::string(norm_names[usual.pattern.norm]),
         for_questions | use::sample_checks | use::setting,
         [](Request& to, Given value) { to.pattern.norm = to_choice(value, norm_names); }},
        {"divide_by", "D", "Divide every sample value, such as by 255", "", for_reading,
         [](Request& to, Given value) { to.reading.divide_by = to_positive(value); }},
        {"clip", "LOW,HIGH", "Keep inputs in this range, after --divide-by", "no limit",
         for_reading, [](Request& to, Given value) { to.pattern.clip = to_clip(value); }},
        {"tolerance", "T", "How far an output may move, differ, or go the wrong way", "",
         (for_questions & ~use::range) | (use::sample_checks & ~use::range_check) | use::region |
             use::setting,
         [](Request& to, Given value) { to.pattern.tolerance = to_not_negative(value); }},
        {"increasing", "I[,I...]", "Inputs, by number or name, along which no output may fall", "",
         for_trend, [](Request& to, Given value) { to.increasing = to_names(value); }},
        {"decreasing", "J[,J...]", "Inputs along which no output may rise", "", for_trend,
         [](Request& to, Given value) { to.decreasing = to_names(value); }},
        {"outputs", "0-2,5", "The outputs to ask about, numbered from 0", "all",
         for_trend | use::range | use::range_check,
         [](Request& to, Given value) { to.outputs = to_ranges(value); }},
        {"network", "NAME=FILE",
         "A model for a network that the VNN-LIB file declares; once for each", "",
         use::verify | use::audit | use::export_milp | use::property, add_network},
        {"index", "0-9,15", "The samples to use, numbered from 0", "all",
         for_samples | use::accuracy_check | use::region_checks | use::parameter,
         [](Request& to, Given value) { to.index = to_ranges(value); }},
        {"timeout", "S", "Seconds for each query", "no limit",
         for_engine | use::check | use::any_check,
         [](Request& to, Given value) { to.options.timeout = to_positive(value); }},
        {"output", "FILE", "The MILP to write, ending in .mps or .lp", "",
         use::export_milp | use::property,
         [](Request& to, Given value) { to.output = to_text(value); }},
        {"json", "", "Print one JSON object a line, for each query", "",
         for_runs | use::eval | use::audit | use::property,
         [](Request& to, Given value) { to.json = to_switch(value); }},
        {"witness_dir", "DIR", "Save each witness as DIR/INDEX.npy", "",
         (for_runs & ~use::range) | use::property,
         [](Request& to, Given value) { to.witness_dir = to_text(value); }},
        {"proof_dir", "DIR", "Where each proof is, as DIR/INDEX.proof", "",
         for_runs | use::audit | use::property | use::check | use::any_check | use::setting,
         [](Request& to, Given value) { to.proof_dir = to_text(value); }},
        {"problem", join_choices(kind_names.words), "The command whose question must be proven",
         "verify", use::audit | use::property | use::region,
         [](Request& to, Given value) { to.problem = to_choice(value, kind_names); }},
        {"results", "FILE.jsonl", "Record each query as it ends; the same command resumes", "",
         for_runs | use::region | use::parameter,
         [](Request& to, Given value) { to.results = to_text(value); }},
    };
}

std::vector<OptionSpec> input_options(const Request& usual) {
    return {
        {"labels", "FILE|predicted", "One class a sample, or the model's own predictions",
         "the samples' own", for_labels | use::parameter, set_labels},
        {"columns", "A,B,...", "A table's inputs, in the model's order", "",
         for_reading | use::region,
         [](Request& to, Given value) { to.reading.columns = to_names(value); }},
        {"label_column", "NAME", "A table's column of labels: its title, first or last", "label",
         for_reading, [](Request& to, Given value) { to.reading.label_column = to_text(value); }},
        {"classes", "NO,YES,...", "The classes' names, in the model's order",
         "those that it stores", for_labels | use::setting,
         [](Request& to, Given value) { to.reading.classes = to_names(value); }},
        {"scale", "S[,S...]|FILE", "Each input's or channel's share of the radius; 0 fixes it", "1",
         for_region, [](Request& to, Given value) { to.reading.scale = to_per_input(value); }},
        {"clip_file", "FILE", "A low and a high end for each input", "", for_region,
         [](Request& to, Given value) { to.reading.clip_file = to_text(value); }},
        {"mean", "M[,M...]|FILE", "Subtract this last: one value, one a channel or one an input",
         "", for_reading, [](Request& to, Given value) { to.reading.mean = to_per_input(value); }},
        {"std", "S[,S...]|FILE", "Then divide by this", "", for_reading,
         [](Request& to, Given value) { to.reading.std = to_per_input(value); }},
        {"layout", join_choices(layout_words), "The order of the file's values",
         "its shape's, or the model's", for_reading, set_layout},
        {"target", "all|runner-up|K", "The classes that an adversary aims for",
         target_name(usual.pattern.target), for_robustness | use::setting, set_target},
        {"targets", "FILE", "One target class a sample", "", for_robustness | use::parameter,
         [](Request& to, Given value) { to.targets = to_text(value); }},
        {"output_name", "NAME", "Treat this tensor as the model's output", "",
         for_samples | use::inspect | use::property | use::any_check | use::setting,
         [](Request& to, Given value) { to.loading.output_name = to_text(value); }},
    };
}

std::vector<OptionSpec> run_options(const Request& usual) {
    return {
        {"jobs", "N", "Queries at once", "one a core",
         for_questions | use::property | use::check | use::parameter,
         [](Request& to, Given value) { to.jobs = to_parallel(value); }},
        {"threads", "N", "Threads for each query", "cores / jobs",
         for_engine | use::check | use::audit,
         [](Request& to, Given value) { to.options.threads = to_parallel(value); }},
        {"shard", "I/N", "Answer every N-th sample, from the I-th; I starts at 0", "",
         for_runs | use::audit | use::parameter,
         [](Request& to, Given value) { to.shard = to_shard(value); }},
        {"seed", "N", "Seeds the attack and the random strategy",
         std::to_string(usual.options.seed), for_engine,
         [](Request& to, Given value) {
             to.options.seed = to_whole(value, 0, std::numeric_limits<std::uint64_t>::max());
         }},
        {"result_file", "FILE", "Write VNN-COMP's result file for the property", "",
         use::verify | use::property,
         [](Request& to, Given value) { to.result_file = to_text(value); }},
        {"serialise_assignments", "DIR",
         "Save a counterexample's tensors as DIR/NAME.pb, as VNN-LIB 2.0 says", "",
         use::verify | use::property,
         [](Request& to, Given value) { to.assignment_dir = to_text(value); }},
        {"quiet", "", "No table and no progress", "",
         for_samples | use::property | use::check | use::report | use::parameter,
         [](Request& to, Given value) { to.quiet = to_switch(value); }},
        {"verbose", "", "Show what ran, what it cost and what it gained", "",
         for_runs | use::property, [](Request& to, Given value) { to.verbose = to_switch(value); }},
    };
}

void set_cuts(Request& to, Given value) {
    constexpr std::string_view periodic = "every:";
    if (const std::string text = to_text(value); text.starts_with(periodic)) {
        to.options.cuts = Cuts::periodic;
        to.options.cut_period = to_count({text.substr(periodic.size())});
    } else {
        to.options.cuts = to_choice(value, cuts_names);
    }
}

std::vector<OptionSpec> method_options(const Options& usual) {
    return {
        {"method", join_choices(method_names.words), "What decides a query that bounds leave open",
         std::string(method_names[usual.method]), for_engine,
         [](Request& to, Given value) { to.options.method = to_choice(value, method_names); }},
        {"attack", "", "Skip the gradient attack", "on", for_engine,
         [](Request& to, Given value) { to.options.attack = to_switch(value); }},
        {"bounds", join_choices(bounds_names.words), "How neurons are bounded",
         std::string(bounds_names[usual.bounds]), for_engine,
         [](Request& to, Given value) { to.options.bounds = to_choice(value, bounds_names); }},
        {"gap", "G", "A bracket this narrow, absolutely or relatively, is optimal",
         fmt::format("{}", usual.gap),
         use::adversary | use::distortion | use::range | use::audit | use::region |
             use::range_check | use::setting,
         [](Request& to, Given value) { to.options.gap = to_positive(value); }},
        {"formulation", join_choices(formulation_names.words), "How the MILP states a ReLU",
         std::string(formulation_names[usual.formulation]), for_engine,
         [](Request& to, Given value) {
             to.options.formulation = to_choice(value, formulation_names);
         }},
        {"partitions", "auto|N", "Groups a neuron; auto adds rows as they are violated", "auto",
         for_engine,
         [](Request& to, Given value) {
             to.options.partitions =
                 to_text(value) == "auto" ? std::nullopt : std::optional(to_count(value));
         }},
        {"strategy", join_choices(strategy_names.words), "How a neuron's inputs are grouped",
         std::string(strategy_names[usual.strategy]), for_engine,
         [](Request& to, Given value) { to.options.strategy = to_choice(value, strategy_names); }},
        {"cuts", join_choices(cuts_names.words), "When convex-hull cuts are added",
         std::string(cuts_names[usual.cuts]), for_engine, set_cuts},
    };
}

std::vector<OptionSpec> report_options() {
    return {
        {"html", "FILE", "One self-contained page", "", use::report | use::check,
         [](Request& to, Given value) { to.reports.html = to_text(value); }},
        {"junit", "FILE", "JUnit XML, for a CI system's test view", "", use::report | use::check,
         [](Request& to, Given value) { to.reports.junit = to_text(value); }},
        {"csv", "FILE", "One row a query, for spreadsheets", "", use::report,
         [](Request& to, Given value) { to.reports.csv = to_text(value); }},
        {"markdown", "FILE", "For a CI job's summary", "", use::report | use::check,
         [](Request& to, Given value) { to.reports.markdown = to_text(value); }},
    };
}

}  // namespace

std::string OptionSpec::flag() const {
    std::string text = fmt::format("--{}{}", is_negated() ? "no-" : "", name);
    std::replace(text.begin(), text.end(), '_', '-');
    return text;
}

std::string OptionSpec::description() const {
    return is_switch() || fallback.empty() ? std::string(help)
                                           : fmt::format("{} [{}]", help, fallback);
}

const std::vector<OptionGroup>& option_groups() {
    static const Request usual;
    static const std::vector<OptionGroup> groups{
        {"Everyday options", everyday_options(usual)},
        {"Reports", report_options()},
        {"Samples, targets and model", input_options(usual)},
        {"Run and output", run_options(usual)},
        {"Method", method_options(usual.options)}};
    return groups;
}

std::vector<const OptionSpec*> options_for(unsigned uses) {
    std::vector<const OptionSpec*> options;
    for (const OptionGroup& group : option_groups()) {
        for (const OptionSpec& option : group.options) {
            if (option.is_for(uses)) {
                options.push_back(&option);
            }
        }
    }
    return options;
}

const OptionSpec* find_option(std::string_view name) {
    for (const OptionSpec* option : options_for(~0U)) {
        if (option->name == name) {
            return option;
        }
    }
    return nullptr;
}

std::string commands_taking(const OptionSpec& option) {
    std::string names;
    for (std::size_t i = 0; i < command_names.words.size(); ++i) {
        if (option.is_for(use::of(static_cast<Command>(i)))) {
            names.append(names.empty() ? "" : ", ").append(command_names.words[i]);
        }
    }
    return names;
}

void set_option(Request& request, const OptionSpec& option, const OptionValue& value) {
    try {
        option.apply(request, value);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", option.flag(), error.what()));
    }
    request.stated.push_back(option.name);
}

}  // namespace partita
