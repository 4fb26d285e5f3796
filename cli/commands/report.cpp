#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/commands/commands.hpp"
#include "cli/display/summary.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"
#include "cli/report/reports.hpp"
#include "files/write_file.hpp"

namespace partita {
namespace {

/// Keeps a page to a few megabytes: about 1,000 pictures of MNIST's size, or 260 of CIFAR's.
constexpr std::size_t pictured_values = 800'000;

}  // namespace

ExitStatus report_command(const Arguments& arguments) {
    const ReportFiles& files = arguments.reports;
    check_report_files(files, arguments.report_inputs);
    const MergedResults results =
        merge_results(arguments.report_inputs, files.html.empty() ? 0 : pictured_values);
    std::for_each(results.notices.begin(), results.notices.end(), print_message);

    const std::array reports{
        std::pair(files.html, &html_report), std::pair(files.junit, &junit_report),
        std::pair(files.csv, &csv_report), std::pair(files.markdown, &markdown_report)};
    for (const auto& [file, render] : reports) {
        if (!file.empty()) {
            write_file(file, render(results));
        }
    }
    const ResultsHeader& header = results.header;
    if (!arguments.quiet) {
        print_output(fmt::format(
            "{}: {}\n\n{}", printable(report_title(header)), describe(header.question),
            summary_text(summarise(header.question, header.is_labelled, results.tallies))));
    }
    for (const std::string& warning : report_warnings(results)) {
        (arguments.quiet ? print_message : print_output)(printable(warning));
    }
    return exit_status(results.tallies);
}

}  // namespace partita
