#pragma once

#include <span>
#include <string>
#include <vector>

namespace partita {

enum class TestOutcome { passed, failed, open };

/// Something that a CI system shows as one test. Its text is not escaped.
struct TestCase {
    std::string name;
    TestOutcome outcome = TestOutcome::open;
    std::string detail;
    double seconds = 0;
    /// What a page shows of a failure, as HTML.
    std::string evidence;
};

struct TestSuite {
    std::string name;
    std::vector<TestCase> cases;

    [[nodiscard]] int count(TestOutcome outcome) const;
};

/// JUnit XML. An open case is an `error`, as a skipped one would let a pipeline pass.
std::string junit_xml(std::span<const TestSuite> suites);

}  // namespace partita
