#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "partita/error.hpp"
#include "run/check/gates.hpp"
#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/output_notices.hpp"
#include "run/report/gallery.hpp"
#include "run/results/merge.hpp"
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
    if (tally.verified() >= needed) {
        return TestOutcome::passed;
    }
    if (not_refuted < needed) {
        return TestOutcome::failed;
    }
    if (tally.verified() + waiting < needed && not_refuted - waiting >= needed) {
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

MergedResults load_baseline(const Check& check, const Notify& notify) {
    MergedResults baseline = merge_results(check.baseline);
    std::for_each(baseline.notices.begin(), baseline.notices.end(), notify);
    if (baseline.header.pattern.kind != QueryKind::verify) {
        throw InputError("the baseline must hold the results of `partita verify`.");
    }
    if (!baseline.missing.empty()) {
        throw InputError(fmt::format("the baseline is missing samples {}. Finish its run first.",
                                     first_indices(baseline.missing)));
    }
    if (!baseline.disagreements.empty()) {
        const auto& [index, how] = *baseline.disagreements.begin();
        throw InputError(
            fmt::format("the baseline's results for sample {} disagree: {}.", index, how));
    }
    return baseline;
}

/// The baseline's pattern at one of its radii. What the check states must agree with it.
QueryPattern pattern_like(const QueryPattern& earlier, const Check& check) {
    const QueryPattern& stated = check.request.pattern;
    if (stated.radii.empty() && earlier.radii.size() > 1) {
        throw InputError("the baseline has several radii. Choose one with epsilon.");
    }
    QueryPattern pattern = earlier;
    if (!stated.radii.empty()) {
        if (!earlier.position(stated.radii.front())) {
            throw InputError(
                fmt::format("the baseline has no results at epsilon {}.", stated.radii.front()));
        }
        pattern.radii = stated.radii;
    }
    QueryPattern restated = pattern;
    restated.norm = check.request.states("norm") ? stated.norm : earlier.norm;
    restated.clip = stated.clip ? stated.clip : earlier.clip;
    restated.tolerance = stated.tolerance ? stated.tolerance : earlier.tolerance;
    if (const std::optional<std::string> part = first_difference(pattern, restated)) {
        throw InputError(fmt::format("the baseline has another {}.", *part));
    }
    return pattern;
}

QueryPattern with_limits_of(const QueryPattern& source, QueryPattern pattern) {
    pattern.scale = source.scale;
    pattern.clips = source.clips;
    return pattern;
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
    const Study study = load_study(request, load_model(request, notify), notify);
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
                                      ? ", with their predictions as labels"
                                      : "",
                                  count.tally.verified(), proofs_text(request, count.tally),
                                  count.tally.refuted(), count.rest()),
            .evidence = count.evidence};
    };
    return {run, study.files, output_notices(study)};
}

Gate regression_gate(const Check& check, const Notify& notify) {
    const MergedResults baseline = load_baseline(check, notify);
    Request request = check.request;
    request.pattern = pattern_like(baseline.header.pattern, check);
    const std::string& tensor = baseline.header.output_name;
    if (!request.states("output_name") && !tensor.empty()) {
        // A tolerance is in that tensor's units, while any scores give the same class.
        if (request.pattern.tolerance) {
            request.loading.output_name = tensor;
        } else {
            notify(
                fmt::format("the baseline is about the tensor {}, and this check about the model's "
                            "outputs. --output-name picks another.",
                            excerpt(tensor)));
        }
    }
    Study study = load_study(request, load_model(request, notify), notify);
    const std::vector<std::string> notes = output_notices(study);
    if (!has_same_samples(baseline.header, make_header(study))) {
        throw InputError(
            "the baseline is for other samples: their values, scale, layout or labels differ.");
    }
    if (const std::optional<std::string> part =
            first_difference(with_limits_of(study.pattern, request.pattern), request.pattern)) {
        throw InputError(fmt::format("the baseline has another {}.", *part));
    }
    if (!study.pattern.targets.empty() &&
        std::ssize(study.pattern.targets) != study.samples.count) {
        throw InputError("the baseline does not have one target for each sample.");
    }
    // A model may normalise differently from its predecessor, but silence means alike.
    if (study.pattern.mean.empty() && study.pattern.std.empty()) {
        study.pattern.mean = baseline.header.pattern.mean;
        study.pattern.std = baseline.header.pattern.std;
    } else if (const bool has_mean = request.states("mean"); has_mean != request.states("std")) {
        const std::vector<double>& earlier =
            has_mean ? baseline.header.pattern.std : baseline.header.pattern.mean;
        if (!earlier.empty() && earlier != (has_mean ? study.pattern.std : study.pattern.mean)) {
            notify(fmt::format("the check has its own {}, so the baseline's {} is not used either.",
                               has_mean ? "--mean" : "--std", has_mean ? "--std" : "--mean"));
        }
    }
    // Without labels, a sample must keep the class that the earlier model gave it.
    study.samples.labels.resize(study.pattern.has_classes() ? study.samples.count : 0);
    study.selected.clear();
    for (const Record& record : baseline.records) {
        if (record.epsilon == study.pattern.epsilon(0) &&
            record.result.status == Status::verified) {
            study.selected.push_back(record.index);
            if (record.label) {
                study.samples.labels[record.index] = *record.label;
            }
        }
    }
    if (study.selected.empty()) {
        throw InputError("the baseline has no verified sample, so the check could never fail.");
    }
    if (check.max_regressions >= std::ssize(study.selected)) {
        throw InputError(fmt::format(
            "max_regressions is {} and the baseline verified only {}, so the check could never "
            "fail.",
            check.max_regressions, counted(static_cast<int>(study.selected.size()), "sample")));
    }
    check_study(study, study.selected);
    study.files.insert(study.files.end(), check.baseline.begin(), check.baseline.end());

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
    return {run, study.files, notes};
}

}  // namespace partita
