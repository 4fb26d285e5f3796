#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/check/gates.hpp"
#include "cli/display/progress.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"
#include "cli/interrupt.hpp"
#include "partita/error.hpp"
#include "run/results/merge.hpp"
#include "run/sample_run.hpp"
#include "run/workers/cores.hpp"

namespace partita {
namespace {

/// How far the selected samples got towards a number of them that must be verified.
struct Count {
    TestOutcome outcome = TestOutcome::open;
    Tally tally;
    std::vector<int> refuted;
    std::string first_error;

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

Count count_verified(const LoadedStudy& loaded, int needed, const GateSettings& settings) {
    const Parallelism parallelism = share_cores(settings.jobs, settings.options.threads,
                                                static_cast<int>(loaded.selected.size()));
    Options options = settings.options;
    options.threads = parallelism.threads;
    Count count;
    const auto note = [&](std::span<const Record> records) {
        const Record& record = records.front();
        if (is_refuted(record.result.status)) {
            count.refuted.push_back(record.index);
        } else if (record.result.status == Status::error && count.first_error.empty()) {
            count.first_error = fmt::format("sample {}: {}", record.index, record.result.reason);
        }
    };
    SampleRun run(loaded.study, {.selected = loaded.selected,
                                 .timeout = options.timeout,
                                 .jobs = parallelism.jobs,
                                 .on_sample = note});
    ProgressDisplay progress(settings.shows_progress);
    const auto should_stop = [&] {
        progress.update(run.tallies(), run.seconds_left());
        return interrupt_signal() != 0 ||
               certain_outcome(run.tallies().front(), needed).has_value();
    };
    run.run_locally(options, {.should_stop = should_stop});
    count.tally = run.tallies().front();
    count.outcome = certain_outcome(count.tally, needed).value_or(TestOutcome::open);
    std::sort(count.refuted.begin(), count.refuted.end());
    return count;
}

MergedResults load_baseline(const Check& check) {
    MergedResults baseline = merge_results(check.baseline);
    std::for_each(baseline.notices.begin(), baseline.notices.end(), print_message);
    if (baseline.header.question.kind != QuestionKind::verify) {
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

/// The baseline's question at one of its radii. What the check states must agree with it.
Question question_like(const Question& earlier, const Check& check) {
    const Question& stated = check.study.question;
    if (stated.radii.empty() && earlier.radii.size() > 1) {
        throw InputError("the baseline has several radii. Choose one with epsilon.");
    }
    Question question = earlier;
    if (!stated.radii.empty()) {
        if (!earlier.position(stated.radii.front())) {
            throw InputError(
                fmt::format("the baseline has no results at epsilon {}.", stated.radii.front()));
        }
        question.radii = stated.radii;
    }
    Question restated = question;
    restated.norm = check.states_norm ? stated.norm : earlier.norm;
    restated.clip = stated.clip ? stated.clip : earlier.clip;
    if (const std::optional<std::string> part = first_difference(question, restated)) {
        throw InputError(fmt::format("the baseline has another {}.", *part));
    }
    return question;
}

}  // namespace

Gate accuracy_gate(const Check& check, const GateSettings& settings) {
    const LoadedStudy loaded = load_study(check.study, std::nullopt);
    check_study(loaded.study, loaded.selected);
    const auto total = static_cast<int>(loaded.selected.size());
    // 0.07 * 100 is a little over 7 in floating point.
    const auto needed =
        static_cast<int>(std::ceil(check.min_certified_accuracy.value() * total * (1 - 1e-14)));
    const auto run = [=] {
        const Count count = count_verified(loaded, needed, settings);
        return TestCase{
            .outcome = count.outcome,
            .detail = fmt::format(
                "{} of {} must be verified{}: {} verified, {} refuted{}", needed,
                counted(total, "sample"),
                loaded.study.samples.labels.empty() ? ", with their predictions as labels" : "",
                count.tally.verified(), count.tally.refuted(), count.rest())};
    };
    return {run, loaded.files};
}

Gate regression_gate(const Check& check, const GateSettings& settings) {
    const MergedResults baseline = load_baseline(check);
    StudyRequest request = check.study;
    request.question = question_like(baseline.header.question, check);
    LoadedStudy loaded = load_study(request, std::nullopt);
    Study& study = loaded.study;
    if (!has_same_samples(baseline.header, make_header(study, {}))) {
        throw InputError(
            "the baseline is for other samples: their values, scale, layout or labels differ.");
    }
    if (!study.question.targets.empty() &&
        std::ssize(study.question.targets) != study.samples.count) {
        throw InputError("the baseline does not have one target for each sample.");
    }
    // A model may normalise differently from its predecessor, but silence means alike.
    if (study.question.mean.empty() && study.question.std.empty()) {
        study.question.mean = baseline.header.question.mean;
        study.question.std = baseline.header.question.std;
    }
    // Without labels, a sample must keep the class that the earlier model gave it.
    study.samples.labels.resize(study.samples.count);
    loaded.selected.clear();
    for (const Record& record : baseline.records) {
        if (record.epsilon == study.question.epsilon(0) &&
            record.result.status == Status::verified) {
            loaded.selected.push_back(record.index);
            study.samples.labels[record.index] = record.label.value();
        }
    }
    if (loaded.selected.empty()) {
        throw InputError("the baseline has no verified sample, so the check could never fail.");
    }
    if (check.max_regressions >= std::ssize(loaded.selected)) {
        throw InputError(fmt::format(
            "max_regressions is {} and the baseline verified only {}, so the check could never "
            "fail.",
            check.max_regressions, counted(static_cast<int>(loaded.selected.size()), "sample")));
    }
    check_study(study, loaded.selected);
    loaded.files.insert(loaded.files.end(), check.baseline.begin(), check.baseline.end());

    const auto run = [loaded, settings, allowed = check.max_regressions] {
        const auto total = static_cast<int>(loaded.selected.size());
        const Count count = count_verified(loaded, total - allowed, settings);
        return TestCase{
            .outcome = count.outcome,
            .detail = fmt::format(
                "of {} verified before, {} may regress: {} verified, {} regressed{}{}",
                counted(total, "sample"), allowed, count.tally.verified(), count.refuted.size(),
                count.refuted.empty() ? ""
                                      : fmt::format(" (index {})", first_indices(count.refuted)),
                count.rest())};
    };
    return {run, loaded.files};
}

}  // namespace partita
