#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/record_table.hpp"
#include "cli/terminal.hpp"
#include "run/property_run.hpp"
#include "run/results/json_lines.hpp"

namespace partita {

ExitStatus property_command(const Request& request) {
    ProgressDisplay progress(request.quiet ? nullptr : stderr);
    defer_interrupts();
    const Record record = run_property(request, std::nullopt, supervise(progress));
    progress.clear();
    print_output(request.json ? printed_line(record) : property_text(record, request.verbose));
    Tally tally(1);
    tally.add(record);
    return exit_status({&tally, 1});
}

}  // namespace partita
