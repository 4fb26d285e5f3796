#include "run/study.hpp"

#include <fmt/core.h>

#include "graph/model.hpp"
#include "partita/partita.hpp"
#include "verify/progress.hpp"
#include "verify/questions/range.hpp"
#include "verify/questions/validation.hpp"

namespace partita {

std::vector<double> Study::network_input(int index) const {
    std::vector<double> values = samples.input(index);
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] -= i < pattern.mean.size() ? pattern.mean[i] : 0;
        values[i] /= i < pattern.std.size() ? pattern.std[i] : 1;
    }
    return values;
}

std::optional<int> Study::predicted(int index) const {
    return pattern.has_classes()
               ? std::optional(predicted_class(network.evaluate(network_input(index))))
               : std::nullopt;
}

std::optional<int> Study::label(int index) const {
    return samples.labels.empty() ? predicted(index) : samples.labels[index];
}

Query Study::query(int index, int radius) const {
    return {.input = samples.input(index),
            .label = label(index).value_or(0),
            .epsilon = pattern.epsilon(radius).value_or(0),
            .norm = pattern.norm,
            .clip = pattern.clip,
            .target = pattern.targets.empty() ? pattern.target : pattern.targets[index],
            .mean = pattern.mean,
            .std = pattern.std,
            .scale = pattern.scale,
            .clips = pattern.clips,
            .tolerance = pattern.tolerance};
}

InputRegion Study::region_of(int index, int radius) const {
    return region ? *region : region_around(network, query(index, radius));
}

Property Study::property(int index, int radius) const {
    const double tolerance = pattern.tolerance.value_or(0);
    return other
               ? equivalence(network, *other, region_of(index, radius), tolerance)
               : monotonicity(network, region_of(index, radius),
                              {pattern.increasing, pattern.decreasing, pattern.outputs, tolerance});
}

void Study::name(Record& record) const {
    const auto class_name = [&](std::optional<int> index) {
        return index && *index < std::ssize(samples.classes) ? samples.classes[*index] : "";
    };
    record.name = samples.names.empty() ? "" : samples.names[record.index];
    record.label_name = class_name(record.label);
    record.target_name = class_name(record.result.target);
}

void check_study(const Study& study, const std::vector<int>& indices) {
    for (const int index : study.region ? std::vector<int>() : indices) {
        try {
            (study.pattern.is_robustness() ? check_query : check_neighbourhood)(
                study.network, study.query(index, study.pattern.queries_per_sample() - 1));
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("{}: sample {}: {}", study.samples.name, index, error.what()));
        }
    }
    // What else can be wrong with these is the same for every sample.
    if (study.pattern.kind == QueryKind::range && !indices.empty()) {
        range_question(study.network, study.region_of(indices.front(), 0),
                       study.pattern.outputs.back());
    } else if (!study.pattern.is_robustness() && !indices.empty()) {
        std::ignore = study.property(indices.front(), 0);
    }
}

AttemptSolver study_solver(const Study& study, const Options& options) {
    return [&study, options](const Attempt& attempt, const Reporter& reporter) {
        Options own = options;
        own.timeout = attempt.timeout;
        own.on_progress = ProgressFromAnyThread{reporter.progress};
        own.gap = study.pattern.has_verdicts() ? own.gap : study.pattern.gap;
        const auto [index, radius, timeout] = attempt;
        switch (study.pattern.kind) {
            case QueryKind::verify:
                return verify(study.network, study.query(index, radius), own);
            case QueryKind::adversary:
                return find_adversary(study.network, study.query(index, radius), own);
            case QueryKind::distortion:
                return find_distortion(study.network, study.query(index, radius), own);
            case QueryKind::range:
                return find_range(study.network, study.region_of(index, radius),
                                  study.pattern.outputs[radius], own);
            case QueryKind::compare:
            case QueryKind::monotone:
                break;
        }
        return verify(study.network, study.property(index, radius), own);
    };
}

std::vector<std::int64_t> witness_shape(const QueryPattern& pattern,
                                        std::vector<std::int64_t> input_shape) {
    if (pattern.kind == QueryKind::monotone) {
        input_shape.insert(input_shape.begin(), 2);
    }
    return input_shape;
}

}  // namespace partita
