#include <fmt/core.h>

#include <algorithm>

#include "cli/check/gates.hpp"
#include "cli/commands/commands.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"
#include "cli/interrupt.hpp"
#include "cli/report/escape.hpp"
#include "cli/report/markdown.hpp"
#include "files/write_file.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

constexpr Names<TestOutcome, 3> outcome_names{{"PASS", "FAIL", "OPEN"}};

Gate load_gate(const Check& check, const Arguments& arguments) {
    GateSettings settings{arguments.jobs, arguments.options, !arguments.quiet};
    if (!settings.options.timeout) {
        settings.options.timeout = check.timeout;
    }
    try {
        if (check.min_certified_accuracy) {
            return accuracy_gate(check, settings);
        }
        return check.baseline.empty() ? property_gate(check, settings)
                                      : regression_gate(check, settings);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", check.place, error.what()));
    }
}

std::ptrdiff_t count_of(const TestSuite& suite, TestOutcome outcome) {
    return std::count_if(suite.cases.begin(), suite.cases.end(),
                         [&](const TestCase& test) { return test.outcome == outcome; });
}

std::string totals(const TestSuite& suite) {
    return fmt::format("{}: {} passed, {} failed, {} open.", counted(suite.cases.size(), "check"),
                       count_of(suite, TestOutcome::passed), count_of(suite, TestOutcome::failed),
                       count_of(suite, TestOutcome::open));
}

std::string markdown(const TestSuite& suite) {
    TextTable table{{"outcome", "check", "detail", "time"}};
    for (const TestCase& test : suite.cases) {
        table.push_back({std::string(outcome_names[test.outcome]), test.name, test.detail,
                         duration(test.seconds)});
    }
    return fmt::format("## Partita: {}\n\n{}\n\n{}", escape_markdown(suite.name), totals(suite),
                       markdown_table(table));
}

}  // namespace

ExitStatus check_command(const Arguments& arguments) {
    const std::vector<Check> checks = read_check_file(arguments.check_file);
    // A mistake in the last check should show before the first has run for an hour.
    std::vector<Gate> gates;
    std::vector<std::filesystem::path> inputs{arguments.check_file};
    for (const Check& check : checks) {
        const Gate& gate = gates.emplace_back(load_gate(check, arguments));
        inputs.insert(inputs.end(), gate.files.begin(), gate.files.end());
    }
    check_report_files(arguments.reports, inputs);

    defer_interrupts();
    TestSuite suite{.name = arguments.check_file.filename().string()};
    for (std::size_t i = 0; i < checks.size(); ++i) {
        const Stopwatch stopwatch;
        TestCase& test = suite.cases.emplace_back(gates[i].run());
        test.name = checks[i].name;
        test.seconds = stopwatch.seconds();
        if (!arguments.quiet || test.outcome != TestOutcome::passed) {
            print_output(fmt::format("{}  {} ({})\n      {}", outcome_names[test.outcome],
                                     printable(test.name), duration(test.seconds),
                                     printable(test.detail)));
        }
    }
    print_output(totals(suite));
    if (!arguments.reports.junit.empty()) {
        write_file(arguments.reports.junit, junit_xml({&suite, 1}));
    }
    if (!arguments.reports.markdown.empty()) {
        write_file(arguments.reports.markdown, markdown(suite));
    }
    if (count_of(suite, TestOutcome::failed) > 0) {
        return ExitStatus::violated;
    }
    return count_of(suite, TestOutcome::open) > 0 ? ExitStatus::undecided : ExitStatus::success;
}

}  // namespace partita
