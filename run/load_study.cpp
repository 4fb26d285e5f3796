#include "run/load_study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "graph/model.hpp"
#include "partita/error.hpp"
#include "run/index_ranges.hpp"
#include "run/output_notices.hpp"

namespace partita {
namespace {

std::vector<int> select_samples(const Request& request, int count) {
    if (request.index.empty()) {
        std::vector<int> all(count);
        std::iota(all.begin(), all.end(), 0);
        return all;
    }
    try {
        return indices_in(request.index, count);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: --index: {}", request.samples.string(), error.what()));
    }
}

/// One target for a whole set is the label of some of its samples, where it asks nothing.
/// If that leaves none, they stay, and are refused with the engine's reason.
void leave_out_target_class(Study& study, const Notify& notify) {
    const int* target = std::get_if<int>(&study.pattern.target);
    if (target == nullptr) {
        return;
    }
    std::vector<int> kept;
    std::vector<int> left_out;
    for (const int index : study.selected) {
        (study.label(index) == *target ? left_out : kept).push_back(index);
    }
    if (!kept.empty() && !left_out.empty()) {
        notify(fmt::format("left out, because the target {} is their label: samples {}.", *target,
                           format_indices(left_out)));
        study.selected = std::move(kept);
    }
}

}  // namespace

Network load_model(const Request& request, const Notify& notify) {
    Network network = load_network(request.model, request.loading);
    std::for_each(network.notices().begin(), network.notices().end(), notify);
    return network;
}

Study load_study(const Request& request, const Network& network, const Notify& notify,
                 const HeldFiles& held) {
    SampleOptions reading = request.reading;
    reading.clip = request.pattern.clip;
    const Samples samples = load_samples(request.samples, network, reading, held);
    std::for_each(samples.notices.begin(), samples.notices.end(), notify);

    Study study{.network = network,
                .samples = {.name = request.samples.string(),
                            .count = samples.size(),
                            .input = std::bind_front(&Samples::input, samples),
                            .labels = samples.labels},
                .pattern = request.pattern,
                .output_name = request.loading.output_name,
                .selected = select_samples(request, samples.size()),
                .files = network.model().files};
    study.files.insert(study.files.end(), samples.files.begin(), samples.files.end());
    study.pattern.mean = samples.mean;
    study.pattern.std = samples.std;
    if (!request.targets.empty()) {
        study.pattern.targets = load_targets(request.targets, network, samples.size(), held);
        study.files.push_back(request.targets);
    }
    if (request.command != Command::eval) {
        const std::vector<std::string> notices = output_notices(study);
        std::for_each(notices.begin(), notices.end(), notify);
    } else if (const std::optional<std::string> notice = joining_notice(network)) {
        notify(*notice);  // It shows the outputs themselves, and gives no verdict.
    }
    leave_out_target_class(study, notify);
    if (const std::optional<std::string> hint = diagnose_misclassification(samples, network)) {
        notify(*hint);
    }
    return study;
}

}  // namespace partita
