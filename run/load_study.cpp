#include "run/load_study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "files/text.hpp"
#include "graph/unsafe_set.hpp"
#include "inputs/samples/classes.hpp"
#include "partita/error.hpp"
#include "run/index_ranges.hpp"
#include "run/request/option_values.hpp"
#include "verify/questions/pairs.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

std::vector<int> select_samples(const Request& request, int count) {
    if (request.index.empty()) {
        return in_order(count);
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
    if (target == nullptr || !study.pattern.has_classes()) {
        return;
    }
    std::vector<int> kept;
    std::vector<int> left_out;
    for (const int index : study.selected) {
        (study.label(index) == *target ? left_out : kept).push_back(index);
    }
    if (!kept.empty() && !left_out.empty()) {
        notify(fmt::format("left out, because the target {} is their label: samples {}.",
                           study.samples.classes.empty() ? std::to_string(*target)
                                                         : excerpt(study.samples.classes[*target]),
                           format_indices(left_out)));
        study.selected = std::move(kept);
    }
}

Study study_of_region(const Request& request, const Network& network, const Notify& notify) {
    const InputRegion region = load_region(request.region, network);
    std::ranges::for_each(region.notices(), notify);
    const Region& box = region.unsafe().cases.front().region;
    std::vector<double> middle(box.size());
    std::ranges::transform(box.lower, box.upper, middle.begin(),
                           [](double a, double b) { return std::midpoint(a, b); });
    const Network shaped = network_for(region.unsafe(), network);
    return {.network = shaped,
            .samples = {.name = request.region.string(),
                        .count = 1,
                        .input = [middle](int) { return middle; },
                        .columns = region_columns(request.reading.columns, shaped)},
            .pattern = request.pattern,
            .selected = {0},
            .files = {request.region},
            .region = region};
}

/// A class by its label or, for a regression, an output by its number.
int target_of(const Request& request, const samples::Classes& classes) {
    const std::optional<int> found =
        request.pattern.has_classes()
            ? classes.find(request.target)
            : samples::Classes(std::numeric_limits<int>::max()).find(request.target);
    if (!found) {
        throw InputError(fmt::format("--target: {} {}", excerpt(request.target),
                                     request.pattern.has_classes()
                                         ? classes.complaint()
                                         : "is not the number of an output."));
    }
    return *found;
}

void check_classifier(const Request& request, const Network& network, const Samples& samples) {
    if (network.model().may_be_regression() && samples.labels.empty() &&
        samples.classes.names().empty() && !request.reading.predicts_labels) {
        throw InputError(
            "the model has one output and no Sigmoid, and the samples have no labels, so nothing "
            "says "
            "that it classifies. For a regression, give --tolerance, the most that the output may "
            "move. If its sign is the class, give labels or --labels predicted.");
    }
}

Study study_of_samples(const Request& request, const Network& network, const Notify& notify,
                       const HeldFiles& held) {
    SampleOptions reading = request.reading;
    reading.needs_labels = request.pattern.has_classes();
    reading.clip = request.pattern.clip;
    const auto least = std::ranges::upper_bound(request.pattern.radii, 0.0);
    reading.radius = least == request.pattern.radii.end() ? 0 : *least;
    // `eval` shows the outputs themselves, and is how a user tries the readings of a file.
    const bool gives_verdicts = request.command != Command::eval;
    if (reading.needs_labels && gives_verdicts) {
        check_one_row_of_scores(network);
    }
    const Samples samples = load_samples(request.samples, network, reading, held);
    std::ranges::for_each(samples.notices, notify);
    if (!samples.labels.empty()) {
        check_one_row_of_scores(network);
    }
    if (!samples.doubt.empty()) {
        gives_verdicts ? throw InputError(samples.doubt) : notify(samples.doubt);
    }
    if (reading.needs_labels && gives_verdicts) {
        check_classifier(request, network, samples);
    }

    Study study{.network = network,
                .samples = {.name = request.samples.string(),
                            .count = samples.size(),
                            .input = std::bind_front(&Samples::input, samples),
                            .labels = samples.labels,
                            .names = samples.names,
                            .classes = samples.classes.names(),
                            .columns = samples.columns,
                            .places = samples.places},
                .pattern = request.pattern,
                .selected = select_samples(request, samples.size()),
                .files = samples.files};
    study.pattern.mean = samples.mean;
    study.pattern.std = samples.std;
    // All ones mean the same as none, so that a run resumes under either spelling.
    if (!samples.scale.empty()) {
        const bool is_plain =
            std::ranges::all_of(samples.scale, [](double scale) { return scale == 1; });
        study.pattern.scale = is_plain ? std::vector<double>() : samples.scale;
    }
    if (!samples.clips.empty()) {
        study.pattern.clips = samples.clips;
    }
    if (!request.targets.empty()) {
        study.pattern.targets = load_targets(request.targets, samples, held);
        study.files.push_back(request.targets);
    }
    if (!request.target.empty()) {
        study.pattern.target = target_of(request, samples.classes);
    }
    leave_out_target_class(study, notify);
    return study;
}

/// Ascending. A column's name comes before a number.
std::vector<int> inputs_named(const std::vector<std::string>& names, std::string_view option,
                              const Study& study) {
    const std::vector<std::string>& columns = study.samples.columns;
    const samples::NameIndex index(columns);
    std::vector<int> inputs;
    for (const std::string& name : names) {
        if (const std::optional<int> column = index.find(name)) {
            inputs.push_back(*column);
        } else if (name.find_first_not_of("0123456789") == std::string::npos) {
            const auto input =
                static_cast<int>(to_whole({name}, 0, std::numeric_limits<int>::max()));
            if (input < std::ssize(study.samples.places) && study.samples.places[input] != input) {
                throw InputError(
                    fmt::format("{}: the samples have their columns in another order than the "
                                "model, so it is not "
                                "clear which input {} is. Give its name, one of {}.",
                                option, input, samples::list_names(columns)));
            }
            inputs.push_back(input);
        } else {
            throw InputError(fmt::format(
                "{}: {} is not the number of an input{}.", option, excerpt(name),
                columns.empty() ? ". To use names, give --columns"
                                : ", nor one of the columns " + samples::list_names(columns)));
        }
    }
    std::ranges::sort(inputs);
    return inputs;
}

std::vector<int> outputs_of(const Request& request, int count) {
    for (const IndexRange& range : request.outputs) {
        if (range.last >= count) {
            throw InputError(fmt::format("--outputs has {}, but the network's outputs are 0 to {}.",
                                         range.last, count - 1));
        }
    }
    return request.outputs.empty() ? in_order(count) : indices_in(request.outputs, count);
}

}  // namespace

Network load_model(const Request& request, const std::filesystem::path& file) {
    return load_network(file.empty() ? request.model : file, request.loading);
}

Networks load_networks(const Request& request) {
    Networks networks;
    for (const auto& [name, file] :
         request.networks.empty()
             ? std::map<std::string, std::filesystem::path>{{"", request.model}}
             : request.networks) {
        networks.emplace(name, load_model(request, file));
    }
    return networks;
}

Study load_study(const Request& request, const Network& network, const Notify& notify,
                 const HeldFiles& held, const std::optional<Network>& other) {
    Study study = request.region.empty() ? study_of_samples(request, network, notify, held)
                                         : study_of_region(request, network, notify);
    study.output_name = request.loading.output_name;
    std::ranges::copy(network.model().files, std::back_inserter(study.files));
    QueryPattern& pattern = study.pattern;
    if (pattern.kind == QueryKind::compare) {
        if (!other && request.other.empty()) {
            throw InputError("a comparison needs a second model.");
        }
        study.other = other ? *other : load_model(request, request.other);
        std::ranges::copy(study.other->model().files, std::back_inserter(study.files));
    } else if (!pattern.is_robustness()) {
        pattern.outputs = pattern.kind == QueryKind::monotone && request.outputs.empty()
                              ? outputs_of_trend(study.network)
                              : outputs_of(request, with_tail(study.network).output_size());
        pattern.increasing = inputs_named(request.increasing, "--increasing", study);
        pattern.decreasing = inputs_named(request.decreasing, "--decreasing", study);
        pattern.tolerance = pattern.tolerance > 0 ? pattern.tolerance : std::nullopt;
    }
    return study;
}

}  // namespace partita
