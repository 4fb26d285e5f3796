#include "run/report/check_report.hpp"

#include <fmt/core.h>

#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/names.hpp"
#include "run/report/escape.hpp"
#include "run/report/markdown.hpp"
#include "run/report/page.hpp"

namespace partita {
namespace {

constexpr Names<TestOutcome, 3> outcome_names{{"PASS", "FAIL", "OPEN"}};

}  // namespace

std::string check_text(const TestCase& test, std::string_view claim) {
    return fmt::format("{}  {} ({})\n{}      {}", outcome_names[test.outcome], printable(test.name),
                       duration(test.seconds),
                       claim.empty() ? "" : fmt::format("      Claim: {}\n", printable(claim)),
                       printable(test.detail));
}

std::string check_totals(const TestSuite& suite) {
    return fmt::format("{}: {} passed, {} failed, {} open.", counted(suite.cases.size(), "check"),
                       suite.count(TestOutcome::passed), suite.count(TestOutcome::failed),
                       suite.count(TestOutcome::open));
}

std::string check_markdown(const TestSuite& suite) {
    TextTable table{{"outcome", "check", "detail", "time"}};
    for (const TestCase& test : suite.cases) {
        table.push_back({std::string(outcome_names[test.outcome]), test.name, test.detail,
                         duration(test.seconds)});
    }
    return fmt::format("## Partita: {}\n\n{}\n\n{}", escape_markdown(suite.name),
                       check_totals(suite), markdown_table(table));
}

std::string check_html(const TestSuite& suite) {
    // The page's colours go by a record's status.
    constexpr Names<TestOutcome, 3> styles{{"verified", "violated", "unknown"}};
    std::string body;
    for (const TestCase& test : suite.cases) {
        body += section(fmt::format(R"(<span class="{}">{}</span> {})", styles[test.outcome],
                                    outcome_names[test.outcome], escape_markup(test.name)),
                        fmt::format("<p>{}</p>{}", escape_markup(test.detail), test.evidence),
                        duration(test.seconds));
    }
    return whole_page(suite.name, check_totals(suite), body);
}

}  // namespace partita
