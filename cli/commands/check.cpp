#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/terminal.hpp"
#include "run/check/gates.hpp"
#include "run/report/check_report.hpp"
#include "run/report/report_files.hpp"

namespace partita {

ExitStatus check_command(const Request& request) {
    const bool is_audit = request.command == Command::audit;
    if (is_audit && !request.proof_dir.empty()) {
        require_proof_folder(request.proof_dir);
    }
    // A mistake in the last check should show before the first has run for an hour.
    std::vector<Gate> gates;
    std::vector<std::filesystem::path> inputs{request.check_file};
    for (const Check& check : read_check_file(request.check_file)) {
        const Gate& gate = gates.emplace_back(load_gate(check, request, print_message));
        inputs.insert(inputs.end(), gate.files.begin(), gate.files.end());
    }
    check_report_files(request.reports, inputs);

    defer_interrupts();
    TestSuite suite{.name = request.check_file.filename().string()};
    for (const Gate& gate : gates) {
        ProgressDisplay progress(standard_error(request.quiet));
        const TestCase& test =
            suite.cases.emplace_back((is_audit ? gate.audit : gate.run)(supervise(progress)));
        progress.clear();
        if (!request.quiet || test.outcome != TestOutcome::passed) {
            print_output(check_text(test, is_audit ? gate.claim : ""));
        }
    }
    print_output(check_totals(suite));
    write_reports(request.reports, suite);
    if (suite.count(TestOutcome::failed) > 0) {
        return ExitStatus::violated;
    }
    return suite.count(TestOutcome::open) > 0 ? ExitStatus::undecided : ExitStatus::success;
}

}  // namespace partita
