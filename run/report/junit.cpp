#include "run/report/junit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "run/report/escape.hpp"

namespace partita {
namespace {

struct Totals {
    int tests = 0;
    int failures = 0;
    int errors = 0;
    double seconds = 0;

    void add(const TestCase& test) {
        ++tests;
        failures += test.outcome == TestOutcome::failed ? 1 : 0;
        errors += test.outcome == TestOutcome::open ? 1 : 0;
        seconds += test.seconds;
    }

    [[nodiscard]] std::string attributes() const {
        return fmt::format(R"(tests="{}" failures="{}" errors="{}" time="{:.3f}")", tests, failures,
                           errors, seconds);
    }
};

std::string case_xml(const TestCase& test, const std::string& suite) {
    const std::string start = fmt::format(R"(    <testcase classname="{}" name="{}" time="{:.3f}")",
                                          suite, escape_markup(test.name), test.seconds);
    std::string content;
    if (test.outcome != TestOutcome::passed) {
        content = fmt::format("      <{0} message=\"{1}\">{1}</{0}>\n",
                              test.outcome == TestOutcome::failed ? "failure" : "error",
                              escape_markup(test.detail));
    }
    std::string notes;
    for (const std::string& note : test.notes) {
        notes += fmt::format("Note: {}\n", escape_markup(note));
    }
    if (!notes.empty()) {
        content += fmt::format("      <system-out>{}</system-out>\n", notes);
    }
    return content.empty() ? start + "/>\n"
                           : fmt::format("{}>\n{}    </testcase>\n", start, content);
}

}  // namespace

int TestSuite::count(TestOutcome outcome) const {
    return static_cast<int>(std::count_if(
        cases.begin(), cases.end(), [&](const TestCase& test) { return test.outcome == outcome; }));
}

std::string junit_xml(std::span<const TestSuite> suites) {
    Totals all;
    std::string body;
    for (const TestSuite& suite : suites) {
        const std::string name = escape_markup(suite.name);
        Totals own;
        std::string cases;
        for (const TestCase& test : suite.cases) {
            all.add(test);
            own.add(test);
            cases += case_xml(test, name);
        }
        body += fmt::format("  <testsuite name=\"{}\" {}>\n{}  </testsuite>\n", name,
                            own.attributes(), cases);
    }
    return fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"partita\" "
        "{}>\n{}</testsuites>\n",
        all.attributes(), body);
}

}  // namespace partita
