#include <algorithm>
#include <array>

#include "cli/commands/commands.hpp"
#include "cli/display/progress.hpp"
#include "cli/display/record_table.hpp"
#include "cli/display/terminal.hpp"
#include "cli/interrupt.hpp"
#include "files/write_file.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"
#include "run/property_attempt.hpp"
#include "run/results/json_lines.hpp"
#include "run/results/result_file.hpp"

namespace partita {
namespace {

/// Runs in the worker, so that the deadline covers loading. Only there is the network known, so it
/// also writes the files of a verdict.
Result load_and_verify(const Arguments& arguments, const std::optional<WitnessFolder>& witnesses,
                       const Reporter& reporter) {
    const Stopwatch stopwatch;
    const Network network = load_network(arguments.study.model, arguments.study.loading);
    std::for_each(network.notices().begin(), network.notices().end(), reporter.notice);
    const auto [property, result] =
        attempt_property(arguments.property, network, arguments.options, reporter, stopwatch);
    if (witnesses && is_refuted(result.status)) {
        std::ignore = witnesses->store(0, std::nullopt, result.witness, witness_shape(network));
    }
    if (!arguments.result_file.empty() && is_decided(result.status)) {
        write_file(arguments.result_file, result_file_text(network, property, result));
    }
    return result;
}

/// Without a verdict, the result file is the name of the status.
void write_no_verdict(const Arguments& arguments, Status status) {
    if (!arguments.result_file.empty()) {
        write_file(arguments.result_file, std::string(status_names[status]) + '\n');
    }
}

Result solve(const Arguments& arguments, const std::optional<WitnessFolder>& witnesses) {
    const std::array<Tally, 1> tallies{Tally(1)};
    ProgressDisplay progress(!arguments.quiet);
    const auto should_stop = [&] {
        progress.update(tallies, std::nullopt);
        return interrupt_signal() != 0;
    };
    const auto on_notice = [&](const std::string& notice) {
        progress.clear();
        print_message(notice);
    };
    const auto solver = [&](const Attempt& /*attempt*/, const Reporter& reporter) {
        return load_and_verify(arguments, witnesses, reporter);
    };
    const Stopwatch stopwatch;
    defer_interrupts();
    try {
        return run_in_worker(solver, {.timeout = arguments.options.timeout},
                             {should_stop, on_notice})
            .value_or(Result{.reason = "interrupted", .seconds = stopwatch.seconds()});
    } catch (const InputError&) {
        write_no_verdict(arguments, Status::error);
        throw;
    }
}

}  // namespace

ExitStatus property_command(const Arguments& arguments) {
    const std::array inputs{arguments.study.model, arguments.property};
    refuse_overwriting(arguments.result_file, inputs);
    refuse_overwriting_results(arguments.result_file);
    // However the program ends, an earlier run's verdict must not pass for this one's.
    if (std::error_code ignored; is_regular_file(symlink_status(arguments.result_file, ignored)) ||
                                 !exists(arguments.result_file, ignored)) {
        write_no_verdict(arguments, Status::unknown);
    }
    std::optional<WitnessFolder> witnesses;
    if (!arguments.witness_dir.empty()) {
        witnesses.emplace(arguments.witness_dir, std::span<const double>());
    }

    Record record{.result = solve(arguments, witnesses)};
    const Status status = record.result.status;
    if (!is_decided(status)) {
        write_no_verdict(arguments, status);
    }
    if (witnesses) {
        record.witness_file = is_refuted(status) ? witnesses->file(0, std::nullopt).string()
                                                 : witnesses->store(0, std::nullopt, {}, {});
    }
    print_output(arguments.json ? printed_line(record) : property_text(record, arguments.verbose));
    Tally tally(1);
    tally.add(record);
    return exit_status({&tally, 1});
}

}  // namespace partita
