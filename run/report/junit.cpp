#include "run/report/junit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

#include "run/display/printable.hpp"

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

    void write_to(pugi::xml_node element) const {
        element.append_attribute("tests") = tests;
        element.append_attribute("failures") = failures;
        element.append_attribute("errors") = errors;
        element.append_attribute("time") = fmt::format("{:.3f}", seconds).c_str();
    }
};

void add_case(pugi::xml_node suite, const TestCase& test) {
    pugi::xml_node element = suite.append_child("testcase");
    element.append_attribute("classname") = suite.attribute("name").value();
    element.append_attribute("name") = printable(test.name).c_str();
    element.append_attribute("time") = fmt::format("{:.3f}", test.seconds).c_str();
    if (test.outcome != TestOutcome::passed) {
        pugi::xml_node cause =
            element.append_child(test.outcome == TestOutcome::failed ? "failure" : "error");
        const std::string detail = printable(test.detail);
        cause.append_attribute("message") = detail.c_str();
        cause.text() = detail.c_str();
    }
}

}  // namespace

int TestSuite::count(TestOutcome outcome) const {
    return static_cast<int>(std::count_if(
        cases.begin(), cases.end(), [&](const TestCase& test) { return test.outcome == outcome; }));
}

std::string junit_xml(std::span<const TestSuite> suites) {
    pugi::xml_document document;
    pugi::xml_node declaration = document.append_child(pugi::node_declaration);
    declaration.append_attribute("version") = "1.0";
    declaration.append_attribute("encoding") = "UTF-8";
    pugi::xml_node root = document.append_child("testsuites");
    root.append_attribute("name") = "partita";
    Totals all;
    for (const TestSuite& suite : suites) {
        pugi::xml_node element = root.append_child("testsuite");
        element.append_attribute("name") = printable(suite.name).c_str();
        Totals own;
        for (const TestCase& test : suite.cases) {
            all.add(test);
            own.add(test);
            add_case(element, test);
        }
        own.write_to(element);
    }
    all.write_to(root);
    std::ostringstream text;
    document.save(text, "  ");
    return text.str();
}

}  // namespace partita
