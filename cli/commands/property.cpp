#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/record_table.hpp"
#include "cli/terminal.hpp"
#include "files/text.hpp"
#include "run/property_run.hpp"
#include "run/results/json_lines.hpp"
#include "run/results/result_file.hpp"

namespace partita {

ExitStatus property_command(const Request& request) {
    ProgressDisplay progress(standard_error(request.quiet));
    defer_interrupts();
    const auto [record, text] = run_property(request, {}, supervise(progress));
    progress.clear();
    const Status status = record.result.status;
    if (request.json || request.networks.empty()) {
        print_output(request.json ? printed_line(record) : property_text(record, request.verbose));
    } else {
        const bool has_assignment = status == Status::violated && request.assignment_dir.empty();
        print_output(has_assignment ? trim(text) : standard_verdict(status));
        if (request.verbose || status == Status::unknown || status == Status::error) {
            print_aside(property_text(record, request.verbose));
        }
    }
    Tally tally(1);
    tally.add(record);
    return request.is_standard ? ExitStatus::success : exit_status({&tally, 1});
}

}  // namespace partita
