#include "run/check/baseline.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "partita/error.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/results/merge.hpp"

namespace partita {
namespace {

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

/// A model may normalise differently from its predecessor, but silence means alike.
void inherit_normalisation(QueryPattern& pattern, const QueryPattern& earlier,
                           const Request& request) {
    const bool has_mean = request.states("mean");
    if (!has_mean && !request.states("std")) {
        pattern.mean = earlier.mean;
        pattern.std = earlier.std;
    } else if (has_mean != request.states("std")) {
        const std::vector<double>& unstated = has_mean ? earlier.std : earlier.mean;
        if (!unstated.empty() && unstated != (has_mean ? pattern.std : pattern.mean)) {
            throw InputError(fmt::format(
                "the check has its own {0} but no {1}, and the baseline has one. State both, or "
                "neither to use the baseline's.",
                has_mean ? "--mean" : "--std", has_mean ? "--std" : "--mean"));
        }
    }
}

/// Selects what was verified. Without labels, a sample must keep the earlier model's class.
void select_verified(Study& study, const MergedResults& baseline) {
    const std::vector<std::string>& classes = study.samples.classes;
    study.samples.labels.resize(study.pattern.has_classes() ? study.samples.count : 0);
    study.selected.clear();
    for (const Record& record : baseline.records) {
        if (record.epsilon != study.pattern.epsilon(0) ||
            record.result.status != Status::verified) {
            continue;
        }
        study.selected.push_back(record.index);
        if (record.label) {
            const auto named = std::ranges::find(classes, record.label_name);
            study.samples.labels[record.index] =
                named != classes.end() ? static_cast<int>(named - classes.begin()) : *record.label;
        }
    }
}

}  // namespace

Study study_of_baseline(const Check& check, const Notify& notify) {
    const MergedResults baseline = load_baseline(check, notify);
    Request request = check.request;
    request.pattern = pattern_like(baseline.header.pattern, check);
    if (!request.states("output_name")) {
        request.loading.output_name = baseline.header.output_name;
    }
    Study study = load_study(request, load_model(request), notify);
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
    if (study.pattern.has_classes() && !baseline.header.is_labelled &&
        !request.reading.predicts_labels) {
        throw InputError(
            "the samples have no labels, so the baseline only shows that predictions were stable. "
            "To gate on that, say so with --labels predicted.");
    }
    inherit_normalisation(study.pattern, baseline.header.pattern, request);
    select_verified(study, baseline);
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

    return study;
}

}  // namespace partita
