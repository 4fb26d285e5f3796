#include "run/stale_verdicts.hpp"

#include "files/write_file.hpp"
#include "partita/error.hpp"
#include "run/overwriting.hpp"
#include "run/report/check_report.hpp"
#include "run/report/reports.hpp"
#include "run/results/result_file.hpp"

namespace partita {
namespace {

struct VerdictFile {
    std::filesystem::path file;
    /// Whether a file that starts like this has the format.
    bool (*has_format)(std::string_view start);
    std::string (*without_verdict)(const std::string& cause);
};

TestSuite failed_suite(const std::string& cause) {
    return {"no verdict", {{.name = "partita", .outcome = TestOutcome::open, .detail = cause}}};
}

std::array<VerdictFile, verdict_options.size()> verdict_files(const Request& request) {
    using Start = std::string_view;
    using Cause = const std::string&;
    const ReportFiles& reports = request.reports;
    return {{
        {reports.html, [](Start start) { return start.starts_with("<!DOCTYPE html>"); },
         html_failure},
        {reports.junit, [](Start start) { return start.find("<testsuite") != Start::npos; },
         [](Cause cause) { return junit_xml(std::array{failed_suite(cause)}); }},
        {reports.csv, [](Start start) { return start.starts_with(csv_start); }, csv_failure},
        {reports.markdown, [](Start start) { return start.starts_with("## Partita: "); },
         [](Cause cause) { return check_markdown(failed_suite(cause)); }},
        {request.result_file, starts_with_verdict,
         [](Cause /*cause*/) { return result_file_text(Status::error); }},
    }};
}

bool is_blank(const std::filesystem::path& file) {
    std::error_code ignored;
    return !file.empty() && (!exists(file, ignored) || file_size(file, ignored) == 0);
}

std::string withdraw(const Request& request, std::span<const std::filesystem::path> inputs,
                     const std::string& cause, bool fills_blanks) {
    std::string failures;
    for (const auto& [file, has_format, without_verdict] : verdict_files(request)) {
        if (is_stream(file) || is_among(file, inputs)) {
            continue;
        }
        const bool is_stale = has_format(start_of(file));
        try {
            if (is_stale || (fills_blanks && is_blank(file))) {
                replace_verdict(file, without_verdict(cause));
            }
        } catch (const InputError& error) {
            // A blank file misleads no one, and the error that ended the command says more.
            failures += is_stale ? '\n' + std::string(error.what()) : "";
        }
    }
    return failures;
}

}  // namespace

std::string withdraw_verdicts(const Request& request, std::span<const std::filesystem::path> inputs,
                              const std::string& cause) {
    return withdraw(request, inputs, cause, /*fills_blanks=*/false);
}

void guard_reports(const Request& request, const std::function<void()>& command) {
    std::vector<std::filesystem::path> inputs = request.report_inputs;
    inputs.push_back(request.check_file);
    const std::string failures = withdraw_verdicts(request, inputs, "the run has not finished.");
    if (!failures.empty()) {
        throw InputError("an earlier run's report cannot be replaced." + failures);
    }
    try {
        command();
    } catch (const std::exception& error) {
        withdraw(request, inputs, error.what(), /*fills_blanks=*/true);
        throw;
    }
}

void replace_verdict(const std::filesystem::path& file, std::string_view text) {
    try {
        write_file(file, text);
    } catch (const InputError&) {
        if (std::error_code ignored; !is_stream(file)) {
            resize_file(file, 0, ignored);
        }
        throw;
    }
}

}  // namespace partita
