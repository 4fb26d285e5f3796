#include <fmt/core.h>

#include <map>

#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/index_ranges.hpp"
#include "run/report/escape.hpp"
#include "run/report/junit.hpp"
#include "run/report/markdown.hpp"
#include "run/report/reports.hpp"

namespace partita {
namespace {

constexpr std::string_view further_columns =
    ",name,label_name,target_name,class_certified,output\n";

TestCase test_case(const Record& record) {
    const Result& result = record.result;
    TestCase test{.name = record.title(),
                  .outcome = TestOutcome::passed,
                  .detail = std::string(status_names[result.status]),
                  .seconds = result.seconds};
    if (!is_decided(result.status)) {
        test.outcome = TestOutcome::open;
        test.detail += ": " + result.reason;
    } else if (is_refuted(result.status)) {
        test.outcome = TestOutcome::failed;
        if (result.target && record.label) {
            test.detail += fmt::format(": class {} reaches the label, {}",
                                       class_text(record.target_name, result.target),
                                       class_text(record.label_name, record.label));
        } else if (result.target) {
            test.detail += fmt::format(": output {} is past the tolerance", *result.target);
        }
        if (!record.witness_file.empty()) {
            test.detail += "; witness " + record.witness_file;
        }
    }
    return test;
}

template <class Number>
std::string csv_number(std::optional<Number> value) {
    return value ? fmt::format("{}", *value) : "";
}

/// Of the samples with the record's label, the share that is verified at its radius.
std::optional<double> class_certified(const Record& record, const MergedResults& results) {
    if (!record.label || !results.header.is_labelled || !results.header.pattern.has_verdicts()) {
        return std::nullopt;
    }
    const ClassTally::Class& own = results.classes.classes.at(*record.label);
    return own.verified(record.epsilon) / static_cast<double>(own.fullest().answered());
}

/// Which samples have each status that calls for a look.
TextTable samples_by_status(const MergedResults& results) {
    std::map<std::pair<std::optional<double>, Status>, std::vector<int>> groups;
    for (const Record& record : results.records) {
        if (is_refuted(record.result.status) || !is_decided(record.result.status)) {
            std::vector<int>& indices = groups[{record.epsilon, record.result.status}];
            if (indices.empty() || indices.back() != record.index) {
                indices.push_back(record.index);
            }
        }
    }
    TextTable table{{"epsilon", "status", "samples"}};
    for (const auto& [key, indices] : groups) {
        table.push_back({brief_number(key.first), std::string(status_names[key.second]),
                         first_indices(indices)});
    }
    return table;
}

}  // namespace

std::string report_title(const ResultsHeader& header) {
    return fmt::format("{}{} on {}", header.model_name,
                       header.other_name.empty() ? "" : " and " + header.other_name,
                       header.samples_name);
}

std::vector<std::string> report_warnings(const MergedResults& results) {
    std::vector<std::string> warnings;
    if (!results.missing.empty()) {
        warnings.push_back(fmt::format("Results are missing for {}: {}.",
                                       counted(results.missing.size(), "sample"),
                                       format_indices(results.missing)));
    }
    for (const auto& [index, how] : results.disagreements) {
        warnings.push_back(fmt::format("The results for sample {} disagree: {}.", index, how));
    }
    return warnings;
}

std::string junit_report(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    std::vector<TestSuite> suites(pattern.queries_per_sample(), {report_title(results.header)});
    for (int radius = 0; radius < pattern.queries_per_sample(); ++radius) {
        if (const std::optional<double> epsilon = pattern.epsilon(radius)) {
            suites[radius].name += fmt::format(", {} {}", norm_names[pattern.norm], *epsilon);
        }
        if (const std::optional<int> output = pattern.output(radius)) {
            suites[radius].name += fmt::format(", output {}", *output);
        }
    }
    auto record = results.records.begin();
    for (const int index : results.header.selected) {
        for (int radius = 0; radius < pattern.queries_per_sample(); ++radius) {
            const bool is_there = record != results.records.end() && record->index == index &&
                                  pattern.position(record->epsilon, record->output) == radius;
            suites[radius].cases.push_back(
                is_there ? test_case(*record++)
                         : TestCase{fmt::format("sample {}", index), TestOutcome::open, "missing"});
        }
    }
    return junit_xml(suites);
}

std::string csv_report(const MergedResults& results) {
    std::string text = fmt::format("{}{}", csv_start, further_columns);
    const std::string model = escape_csv(results.header.model_name);
    for (const Record& record : results.records) {
        const Result& result = record.result;
        text += fmt::format(
            "{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},", record.index,
            csv_number(record.label), csv_number(record.predicted), csv_number(result.target),
            csv_number(record.epsilon), status_names[result.status], csv_number(result.lower),
            result.status == Status::verified ? "" : csv_number(result.upper),
            result.decided_by ? stage_names[*result.decided_by] : "", csv_number(record.implied_by),
            result.seconds, csv_number(result.root_bound), result.binaries, result.nodes,
            escape_csv(result.reason), escape_csv(record.witness_file), model);
        text +=
            fmt::format("{},{},{},{},{}\n", escape_csv(record.name), escape_csv(record.label_name),
                        escape_csv(record.target_name),
                        csv_number(class_certified(record, results)), csv_number(record.output));
    }
    return text;
}

std::string csv_failure(const std::string& cause) {
    return fmt::format("{}{},,,,,{},,,,,,,,,{},,,,,,,\n", csv_start, further_columns,
                       status_names[Status::error], escape_csv(cause));
}

std::string markdown_report(const MergedResults& results) {
    const ResultsHeader& header = results.header;
    const Summary summary =
        summarise(header.pattern, header.is_labelled, results.tallies, results.classes);
    std::string text = fmt::format("## Partita: {}\n\nQuery: {}.\n\n{}\n{}\n",
                                   escape_markdown(report_title(header)),
                                   escape_markdown(describe(header.pattern)),
                                   markdown_table(summary.table), summary.remarks());
    text += summary.has_few_classes() ? '\n' + markdown_table(summary.classes) : "";
    text += summary.proofs.empty() ? "" : fmt::format("\n{}\n", summary.proofs);
    for (const std::string& warning : report_warnings(results)) {
        text += fmt::format("\n**Warning.** {}\n", escape_markdown(warning));
    }
    if (const TextTable table = samples_by_status(results); table.size() > 1) {
        text += '\n' + markdown_table(table);
    }
    return text;
}

}  // namespace partita
