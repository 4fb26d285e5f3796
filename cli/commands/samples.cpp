#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/display/progress.hpp"
#include "cli/display/record_table.hpp"
#include "cli/display/summary.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"
#include "cli/interrupt.hpp"
#include "cli/prepared_run.hpp"
#include "run/results/json_lines.hpp"

namespace partita {
namespace {

std::string closing_line(const Arguments& arguments, const SampleRun& run, bool is_complete,
                         double seconds) {
    std::string line =
        fmt::format("{} after {}", is_complete ? "Done" : "Interrupted", duration(seconds));
    if (run.resumed() > 0) {
        line += fmt::format(", with {} from {}", counted(run.resumed(), "answer"),
                            printable(arguments.results.string()));
    }
    return line + (is_complete || arguments.results.empty() ? "." : ". The same command resumes.");
}

}  // namespace

ExitStatus samples_command(const Arguments& arguments) {
    const Stopwatch stopwatch;
    const LoadedStudy loaded = load_study(arguments.study, arguments.options.timeout);
    const Study& study = loaded.study;
    auto [plan, options] = prepare_run(arguments, loaded);
    const std::vector<int> share = plan.shard.share_of(plan.selected);

    ProgressDisplay progress(!arguments.quiet);
    RecordTable table(share, study.question.radii.size() > 1, arguments.verbose);
    plan.on_sample = [&](std::span<const Record> records) {
        progress.clear();
        if (arguments.json) {
            for (const Record& record : records) {
                print_output(printed_line(record));
            }
        } else if (!arguments.quiet) {
            table.add(records);
        }
    };
    // Many queries share one loading, but a single one pays for it.
    const bool is_single = share.size() == 1 && study.question.queries_per_sample() == 1;
    plan.seconds_spent = is_single ? stopwatch.seconds() : 0;
    defer_interrupts();
    SampleRun run(study, std::move(plan));
    const auto should_stop = [&] {
        progress.update(run.tallies(), run.seconds_left());
        return interrupt_signal() != 0;
    };
    const bool is_complete = run.run_locally(options, {.should_stop = should_stop});
    progress.clear();
    table.finish();

    const Summary summary = summarise(study.question, !study.samples.labels.empty(), run.tallies());
    const std::string text = summary_text(summary) + '\n' +
                             closing_line(arguments, run, is_complete, stopwatch.seconds());
    if (!arguments.json) {
        print_output(text);
    } else if (!arguments.quiet) {
        print_aside(text);
    }
    return exit_status(run.tallies());
}

}  // namespace partita
