#include "cli/study_request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "cli/display/terminal.hpp"
#include "cli/load_model.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"
#include "run/index_ranges.hpp"

namespace partita {
namespace {

std::vector<int> select_samples(const StudyRequest& request, int count) {
    if (request.index.empty()) {
        std::vector<int> all(count);
        std::iota(all.begin(), all.end(), 0);
        return all;
    }
    try {
        return parse_indices(request.index, count);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: --index: {}", request.samples.string(), error.what()));
    }
}

/// One target for a whole set is the label of some of its samples, where it asks nothing.
/// If that leaves none, they stay, and are refused with the engine's reason.
void leave_out_target_class(const Study& study, std::vector<int>& selected, const Notify& notify) {
    const int* target = std::get_if<int>(&study.question.target);
    if (target == nullptr) {
        return;
    }
    std::vector<int> kept;
    std::vector<int> left_out;
    for (const int index : selected) {
        (study.label(index) == *target ? left_out : kept).push_back(index);
    }
    if (!kept.empty() && !left_out.empty()) {
        notify(fmt::format("left out, because the target {} is their label: samples {}.", *target,
                           format_indices(left_out)));
        selected = std::move(kept);
    }
}

}  // namespace

LoadedStudy load_study(const StudyRequest& request, const Network& network, const HeldFiles& held,
                       const Notify& notify) {
    SampleOptions reading = request.reading;
    reading.clip = request.question.clip;
    const Samples samples = load_samples(request.samples, network, reading, held);
    std::for_each(samples.notices.begin(), samples.notices.end(), notify);

    LoadedStudy loaded{.study = {.network = network,
                                 .samples = {.name = request.samples.string(),
                                             .count = samples.size(),
                                             .input = std::bind_front(&Samples::input, samples),
                                             .labels = samples.labels},
                                 .question = request.question,
                                 .output_name = request.loading.output_name},
                       .selected = select_samples(request, samples.size()),
                       .files = network.model().files};
    loaded.files.insert(loaded.files.end(), samples.files.begin(), samples.files.end());
    Question& question = loaded.study.question;
    question.mean = samples.mean;
    question.std = samples.std;
    if (!request.targets.empty()) {
        question.targets = load_targets(request.targets, network, samples.size(), held);
        loaded.files.push_back(request.targets);
    }
    leave_out_target_class(loaded.study, loaded.selected, notify);
    if (const std::optional<std::string> hint = diagnose_misclassification(samples, network)) {
        notify(*hint);
    }
    return loaded;
}

LoadedStudy load_study(const StudyRequest& request, std::optional<double> timeout) {
    return load_study(request, load_model(request.model, request.loading, timeout), {},
                      print_message);
}

}  // namespace partita
