#include "run/study.hpp"

#include <fmt/core.h>

#include "graph/model.hpp"
#include "partita/partita.hpp"
#include "verify/validation.hpp"

namespace partita {

std::vector<double> Study::network_input(int index) const {
    std::vector<double> values = samples.input(index);
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] -= i < pattern.mean.size() ? pattern.mean[i] : 0;
        values[i] /= i < pattern.std.size() ? pattern.std[i] : 1;
    }
    return values;
}

int Study::predicted(int index) const {
    return predicted_class(network.evaluate(network_input(index)));
}

int Study::label(int index) const {
    return samples.labels.empty() ? predicted(index) : samples.labels[index];
}

Query Study::query(int index, int radius) const {
    return {.input = samples.input(index),
            .label = label(index),
            .epsilon = pattern.epsilon(radius).value_or(0),
            .norm = pattern.norm,
            .clip = pattern.clip,
            .target = pattern.targets.empty() ? pattern.target : pattern.targets[index],
            .mean = pattern.mean,
            .std = pattern.std};
}

void check_study(const Study& study, const std::vector<int>& indices) {
    for (const int index : indices) {
        try {
            check_query(study.network, study.query(index, study.pattern.queries_per_sample() - 1));
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("{}: sample {}: {}", study.samples.name, index, error.what()));
        }
    }
}

AttemptSolver study_solver(const Study& study, const Options& options) {
    return [&study, options](const Attempt& attempt, const Reporter& reporter) {
        Options own = options;
        own.timeout = attempt.timeout;
        own.on_progress = reporter.progress;
        const Query query = study.query(attempt.index, attempt.radius);
        if (study.pattern.kind == QueryKind::verify) {
            return verify(study.network, query, own);
        }
        own.gap = study.pattern.gap;
        return study.pattern.kind == QueryKind::adversary
                   ? find_adversary(study.network, query, own)
                   : find_distortion(study.network, query, own);
    };
}

std::vector<std::int64_t> witness_shape(const Network& network) {
    require_graph(network.model());
    const std::vector<Port>& inputs = network.model().inputs;
    return inputs.size() == 1 ? inputs[0].shape : std::vector<std::int64_t>{network.input_size()};
}

}  // namespace partita
