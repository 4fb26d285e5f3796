#pragma once

// How the outcomes of checks read. Each check is a test case.

#include <string>

#include "run/report/junit.hpp"

namespace partita {

/// One check, for a terminal.
std::string check_text(const TestCase& test, std::string_view claim = "");

/// Such as `3 checks: 2 passed, 1 failed, 0 open.`
std::string check_totals(const TestSuite& suite);

std::string check_markdown(const TestSuite& suite);

std::string check_html(const TestSuite& suite);

}  // namespace partita
