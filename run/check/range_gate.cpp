#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "run/check/claims.hpp"
#include "run/check/gates.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/sample_run.hpp"

namespace partita {
namespace {

/// An optimal range's ends are attained to within the gap, so one that is further out is refuted.
TestOutcome outcome_of(const Result& range, Clip within, double gap) {
    const double lower = range.lower.value_or(-HUGE_VAL);
    const double upper = range.upper.value_or(HUGE_VAL);
    if (range.status != Status::error && lower >= within.lower && upper <= within.upper) {
        return TestOutcome::passed;
    }
    const auto slack = [&](double end) { return gap * std::max(std::abs(end), 1.0); };
    const bool is_outside =
        lower + slack(lower) < within.lower || upper - slack(upper) > within.upper;
    return range.status == Status::optimal && is_outside ? TestOutcome::failed : TestOutcome::open;
}

TestCase enclose_all(const Study& study, const Check& check, const Supervisor& supervisor) {
    std::size_t inside = 0;
    TestCase test;
    std::string exception;
    const auto note = [&](std::span<const Record> records) {
        for (const Record& record : records) {
            if (const std::optional<std::string> notice = missing_proof_notice(record)) {
                supervisor.on_notice(*notice);
            }
            const Result& range = record.result;
            TestOutcome outcome = outcome_of(range, check.within, study.pattern.gap);
            // Only an optimal range has a proof.
            const bool lacks_proof =
                outcome == TestOutcome::passed && record.wants_proof && range.proof.empty();
            outcome = lacks_proof ? TestOutcome::open : outcome;
            if (outcome == TestOutcome::passed) {
                ++inside;
            } else if (test.outcome != TestOutcome::failed) {
                test.outcome = outcome;
                exception = fmt::format(
                    "; {}: {}, from {} to {}{}",
                    study.region ? "output " + brief_number(record.output) : record.title(),
                    status_names[range.status], brief_number(range.lower),
                    brief_number(range.upper), lacks_proof ? ", without a proof" : "");
            }
        }
    };
    SampleRun run(study, check.request, note);
    Supervisor until_failed = supervisor;
    until_failed.should_stop = [&] {
        return supervisor.should_stop() || test.outcome == TestOutcome::failed;
    };
    run.run_locally(until_failed);
    const std::size_t total = study.selected.size() * study.pattern.outputs.size();
    test.outcome = inside == total ? TestOutcome::passed : test.outcome;
    test.detail = fmt::format("{} of {} proven within [{}, {}]{}", inside, counted(total, "range"),
                              check.within.lower, check.within.upper, exception);
    return test;
}

TestCase audit_ranges(const Study& study, const Check& check, const Supervisor& supervisor) {
    const Audited audited = audit_study(study, check.request, supervisor);
    std::set<std::pair<int, std::optional<int>>> inside;
    for (const Record& record : audited.records) {
        if (record.result.status == Status::optimal &&
            std::ranges::binary_search(study.selected, record.index) &&
            outcome_of(record.result, check.within, study.pattern.gap) == TestOutcome::passed) {
            inside.emplace(record.index, record.output);
        }
    }
    return audit_outcome(audited, static_cast<int>(inside.size()), audited.queries,
                         audited.queries);
}

}  // namespace

Gate range_gate(const Check& check, const Notify& notify) {
    const Study study = load_study(check.request, load_model(check.request), notify);
    check_study(study, study.selected);
    return {std::bind_front(enclose_all, study, check), std::bind_front(audit_ranges, study, check),
            claim_of(check, study, static_cast<int>(study.selected.size())), study.files};
}

}  // namespace partita
