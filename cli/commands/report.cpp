#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "run/display/printable.hpp"
#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/report/report_files.hpp"
#include "run/report/reports.hpp"

namespace partita {
ExitStatus report_command(const Request& request) {
    const MergedResults results = merge_and_report(request, print_message);
    const ResultsHeader& header = results.header;
    if (!request.quiet) {
        print_output(fmt::format("{}: {}\n\n{}", printable(report_title(header)),
                                 describe(header.pattern),
                                 summary_text(summarise(header.pattern, header.is_labelled,
                                                        results.tallies, results.classes))));
    }
    for (const std::string& warning : report_warnings(results)) {
        (request.quiet ? print_message : print_output)(printable(warning));
    }
    return exit_status(results.tallies);
}

}  // namespace partita
