#include <fmt/core.h>

#include <algorithm>

#include "partita/error.hpp"
#include "run/check/baseline.hpp"
#include "run/check/claims.hpp"
#include "run/check/gates.hpp"
#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/report/gallery.hpp"
#include "run/sample_run.hpp"

namespace partita {
namespace {

/// How far the selected samples got towards a number of them that must be verified.
struct Count {
    TestOutcome outcome = TestOutcome::open;
    Tally tally;
    std::vector<int> refuted;
    std::string first_error;
    /// The first few witnesses, as HTML.
    std::string evidence;

    /// What is neither verified nor refuted, as the end of a sentence.
    [[nodiscard]] std::string rest() const {
        const int not_run = tally.total() - tally.answered();
        const int undecided = tally.undecided() - not_run;
        return (undecided > 0 ? fmt::format(", {} undecided", undecided) : "") +
               (not_run > 0 ? fmt::format(", {} not run", not_run) : "") +
               (first_error.empty() ? "" : fmt::format(" ({})", first_error));
    }
};

/// The outcome, once the samples that have not been answered cannot change it.
std::optional<TestOutcome> certain_outcome(const Tally& tally, int needed) {
    const int waiting = tally.total() - tally.answered();
    const int not_refuted = tally.total() - tally.refuted();
    const int proven = tally.verified() - tally.unproven();
    if (proven >= needed) {
        return TestOutcome::passed;
    }
    if (not_refuted < needed) {
        return TestOutcome::failed;
    }
    if (proven + waiting < needed && not_refuted - waiting >= needed) {
        return TestOutcome::open;
    }
    return std::nullopt;
}

Count count_verified(const Study& study, const Request& request, int needed,
                     const Supervisor& supervisor) {
    constexpr std::size_t most_witnesses = 12;
    Count count;
    std::map<int, Record> witnesses;
    const auto note = [&](std::span<const Record> records) {
        const Record& record = records.front();
        if (const std::optional<std::string> notice = missing_proof_notice(record)) {
            supervisor.on_notice(*notice);
        }
        if (record.result.status == Status::violated && witnesses.size() < most_witnesses) {
            witnesses.emplace(record.index, record);
        }
        if (is_refuted(record.result.status)) {
            count.refuted.push_back(record.index);
        } else if (record.result.status == Status::error && count.first_error.empty()) {
            count.first_error = fmt::format("sample {}: {}", record.index, record.result.reason);
        }
    };
    SampleRun run(study, request, note);
    Supervisor until_certain = supervisor;
    until_certain.should_stop = [&] {
        return supervisor.should_stop() ||
               certain_outcome(run.tallies().front(), needed).has_value();
    };
    run.run_locally(until_certain);
    count.tally = run.tallies().front();
    count.outcome = certain_outcome(count.tally, needed).value_or(TestOutcome::open);
    std::sort(count.refuted.begin(), count.refuted.end());
    if (count.outcome == TestOutcome::failed && !witnesses.empty()) {
        count.evidence = witness_gallery({.input_shape = witness_shape(study.network),
                                          .pattern = study.pattern,
                                          .columns = study.samples.columns},
                                         witnesses, "");
    }
    return count;
}

TestCase audit_share(const Study& study, const Request& request, int needed,
                     const Supervisor& supervisor) {
    const Audited audited = audit_study(study, request, supervisor);
    return audit_outcome(audited, audited.proven, needed, audited.queries);
}

/// The fewest of `total` samples that make up `share`. Rounding up the product would not do, as
/// 0.07 * 100 is a little over 7 in floating point.
int fewest_for_share(double share, int total) {
    int count = static_cast<int>(share * total);
    while (static_cast<double>(count) / total < share) {
        ++count;
    }
    return count;
}

}  // namespace

Gate share_gate(const Check& check, const Notify& notify) {
    const Request& request = check.request;
    const Study study = load_study(request, load_model(request), notify);
    if (study.pattern.has_classes() && study.samples.labels.empty() &&
        !request.reading.predicts_labels) {
        throw InputError(
            "the samples have no labels, so a model that gives every one the same class would "
            "pass. "
            "Give labels or, to gate on stable predictions alone, --labels predicted.");
    }
    check_study(study, study.selected);
    const auto total = static_cast<int>(study.selected.size());
    const int needed = fewest_for_share(check.min_certified_accuracy.value_or(1), total);
    const auto run = [=](const Supervisor& supervisor) {
        const Count count = count_verified(study, request, needed, supervisor);
        if (study.region) {
            return TestCase{
                .outcome = count.outcome,
                .detail = fmt::format(
                    "{}: {}{}{}", describe(study.pattern),
                    count.tally.answered() == 0 ? "not run" : status_counts({&count.tally, 1}),
                    proofs_text(request, count.tally),
                    count.first_error.empty() ? "" : fmt::format(" ({})", count.first_error)),
                .evidence = count.evidence};
        }
        return TestCase{
            .outcome = count.outcome,
            .detail = fmt::format("{} of {} must be verified{}: {} verified{}, {} refuted{}",
                                  needed, counted(total, "sample"),
                                  study.samples.labels.empty() && study.pattern.has_classes()
                                      ? ", as stable predictions"
                                      : "",
                                  count.tally.verified(), proofs_text(request, count.tally),
                                  count.tally.refuted(), count.rest()),
            .evidence = count.evidence};
    };
    return {run, std::bind_front(audit_share, study, request, needed),
            claim_of(check, study, needed), study.files};
}

Gate regression_gate(const Check& check, const Notify& notify) {
    const Request& request = check.request;
    const Study study = study_of_baseline(check, notify);
    const auto run = [study, request,
                      allowed = check.max_regressions](const Supervisor& supervisor) {
        const auto total = static_cast<int>(study.selected.size());
        const Count count = count_verified(study, request, total - allowed, supervisor);
        return TestCase{
            .outcome = count.outcome,
            .detail = fmt::format(
                "of {} verified before, {} may regress: {} verified{}, {} regressed{}{}",
                counted(total, "sample"), allowed, count.tally.verified(),
                proofs_text(request, count.tally), count.refuted.size(),
                count.refuted.empty() ? ""
                                      : fmt::format(" (index {})", first_indices(count.refuted)),
                count.rest()),
            .evidence = count.evidence};
    };
    const int needed = static_cast<int>(study.selected.size()) - check.max_regressions;
    return {run, std::bind_front(audit_share, study, request, needed),
            claim_of(check, study, needed), study.files};
}

}  // namespace partita
