#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/record_table.hpp"
#include "cli/terminal.hpp"
#include "cli/timed_loading.hpp"
#include "run/display/printable.hpp"
#include "run/display/progress.hpp"
#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/results/json_lines.hpp"
#include "run/sample_run.hpp"

namespace partita {
namespace {

std::string closing_line(const Request& request, const SampleRun& run, bool is_complete,
                         double seconds) {
    std::string line =
        fmt::format("{} after {}", is_complete ? "Done" : "Interrupted", duration(seconds));
    if (run.resumed() > 0) {
        line += fmt::format(", with {} from {}", counted(run.resumed(), "answer"),
                            printable(request.results.string()));
    }
    return line + (is_complete || request.results.empty() ? "." : ". The same command resumes.");
}

}  // namespace

ExitStatus samples_command(const Request& request) {
    const Stopwatch stopwatch;
    const Study study = load_study(request, load_model_in_time(request), print_message);
    const std::vector<int> share = request.shard.share_of(study.selected);

    ProgressDisplay progress(standard_error(request.quiet));
    RecordTable table(study, share, request.verbose);
    const bool is_one_verdict = study.region && study.pattern.has_verdicts();
    const auto print_sample = [&](std::span<const Record> records) {
        progress.clear();
        for (const Record& record : records) {
            if (const std::optional<std::string> notice = missing_proof_notice(record)) {
                print_message(*notice);
            }
        }
        if (request.json) {
            for (const Record& record : records) {
                print_output(printed_line(record));
            }
        } else if (is_one_verdict) {
            print_output(property_text(records.front(), request.verbose));
        } else if (!request.quiet || study.region) {
            table.add(records);
        }
    };
    // Many queries share one loading, but a single one pays for it.
    const bool is_single = share.size() == 1 && study.pattern.queries_per_sample() == 1;
    defer_interrupts();
    SampleRun run(study, request, print_sample, is_single ? stopwatch.seconds() : 0);
    const bool is_complete = run.run_locally(supervise(progress));
    progress.clear();
    table.finish();

    if (study.region) {
        if (!request.quiet && (run.resumed() > 0 || !is_complete)) {
            print_aside(closing_line(request, run, is_complete, stopwatch.seconds()));
        }
        return exit_status(run.tallies());
    }

    const Summary summary =
        summarise(study.pattern, !study.samples.labels.empty(), run.tallies(), run.classes());
    const std::string text =
        summary_text(summary) + '\n' + closing_line(request, run, is_complete, stopwatch.seconds());
    if (!request.json) {
        print_output(text);
    } else if (!request.quiet) {
        print_aside(text);
    }
    return exit_status(run.tallies());
}

}  // namespace partita
