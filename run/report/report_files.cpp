#include "run/report/report_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "files/write_file.hpp"
#include "partita/error.hpp"
#include "run/overwriting.hpp"
#include "run/report/check_report.hpp"
#include "run/report/reports.hpp"

namespace partita {
namespace {

/// Keeps a page to a few megabytes: about 1,000 pictures of MNIST's size, or 260 of CIFAR's.
constexpr std::size_t pictured_values = 800'000;

}  // namespace

void check_report_files(const ReportFiles& files, std::span<const std::filesystem::path> inputs) {
    std::set<std::filesystem::path> seen;
    for (const std::filesystem::path& file : {files.html, files.junit, files.csv, files.markdown}) {
        if (file.empty()) {
            continue;
        }
        refuse_overwriting(file, inputs);
        refuse_overwriting_results(file);
        if (!seen.insert(absolute(file).lexically_normal()).second) {
            throw InputError(fmt::format("{}: two reports have this name.", file.string()));
        }
    }
}

MergedResults merge_and_report(const Request& request, const Notify& notify) {
    const ReportFiles& files = request.reports;
    check_report_files(files, request.report_inputs);
    MergedResults results =
        merge_results(request.report_inputs, files.html.empty() ? 0 : pictured_values);
    std::for_each(results.notices.begin(), results.notices.end(), notify);
    const std::array reports{
        std::pair(files.html, &html_report), std::pair(files.junit, &junit_report),
        std::pair(files.csv, &csv_report), std::pair(files.markdown, &markdown_report)};
    for (const auto& [file, render] : reports) {
        if (!file.empty()) {
            write_file(file, render(results));
        }
    }
    return results;
}

void write_reports(const ReportFiles& files, const TestSuite& checks) {
    if (!files.junit.empty()) {
        write_file(files.junit, junit_xml({&checks, 1}));
    }
    if (!files.markdown.empty()) {
        write_file(files.markdown, check_markdown(checks));
    }
    if (!files.html.empty()) {
        write_file(files.html, check_html(checks));
    }
}

}  // namespace partita
