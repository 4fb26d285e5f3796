#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/display/progress.hpp"
#include "cli/display/record_table.hpp"
#include "cli/display/summary.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"
#include "cli/interrupt.hpp"
#include "verify/run/json_lines.hpp"
#include "verify/validation.hpp"

namespace partita {
namespace {

/// Witnesses replace or remove files such as `3.npy`, and an input can have such a name.
void protect_from_witnesses(const std::filesystem::path& folder, const LoadedStudy& loaded) {
    for (const std::filesystem::path& input : loaded.files) {
        const std::string stem = input.stem().string();
        if (!folder.empty() && stem.find_first_not_of("0123456789") == std::string::npos) {
            refuse_overwriting(folder / (stem + ".npy"), {&input, 1});
            for (const double radius : loaded.study.question.radii) {
                refuse_overwriting(folder / fmt::format("{}/{}.npy", radius, stem), {&input, 1});
            }
        }
    }
}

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
    check_model_size(study.network, arguments.options);
    refuse_overwriting(arguments.results, loaded.files);
    refuse_sharing_with_output(arguments.results);
    protect_from_witnesses(arguments.witness_dir, loaded);

    const std::vector<int> share = arguments.shard.share_of(loaded.selected);
    const Parallelism parallelism =
        share_cores(arguments.jobs, arguments.options.threads, static_cast<int>(share.size()));
    Options options = arguments.options;
    options.threads = parallelism.threads;

    ProgressDisplay progress(!arguments.quiet);
    RecordTable table(share, study.question.radii.size() > 1, arguments.verbose);
    const auto print_sample = [&](std::span<const Record> records) {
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
    defer_interrupts();
    SampleRun run(study, {.selected = loaded.selected,
                          .shard = arguments.shard,
                          .timeout = options.timeout,
                          .seconds_spent = is_single ? stopwatch.seconds() : 0,
                          .jobs = parallelism.jobs,
                          .results_file = arguments.results,
                          .witness_folder = arguments.witness_dir,
                          .on_sample = print_sample});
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
