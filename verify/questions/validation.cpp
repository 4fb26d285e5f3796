#include "verify/questions/validation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "encode/formulations.hpp"
#include "files/shape.hpp"
#include "files/text.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"
#include "verify/exact/emptiness.hpp"
#include "verify/milp/plan.hpp"
#include "verify/questions/neighbourhood.hpp"

namespace partita {
namespace {

void require(bool holds, const std::string& message) {
    if (!holds) {
        throw InputError(message);
    }
}

void check_values(const std::vector<double>& values, const char* name, int size) {
    require(
        std::ssize(values) == size,
        fmt::format("the {} has {} values, but the network takes {}.", name, values.size(), size));
    for (int i = 0; i < size; ++i) {
        if (!std::isfinite(static_cast<float>(values[i]))) {
            throw InputError(fmt::format("value {} of the {} is {}, which is not a finite float32.",
                                         i, name, values[i]));
        }
    }
}

void check_clips(const Query& query) {
    if (query.clip) {
        require(
            query.clip->lower <= query.clip->upper,
            fmt::format("the clip range [{}, {}] is empty.", query.clip->lower, query.clip->upper));
    }
    require(query.clips.empty() || query.clips.size() == query.input.size(),
            fmt::format("there are {} clip ranges, but the network takes {} values.",
                        query.clips.size(), query.input.size()));
    for (int i = 0; i < std::ssize(query.input); ++i) {
        const Clip clip = query.clips.empty() ? clip_of(query, i) : query.clips[i];
        for (const Clip range : {clip, clip_of(query, i)}) {
            if (!(range.lower <= query.input[i] && query.input[i] <= range.upper)) {
                throw InputError(
                    fmt::format("value {} of the sample is {}, outside the clip range [{}, {}].", i,
                                query.input[i], range.lower, range.upper));
            }
        }
    }
}

void check_index(const char* name, int value, const char* all, int count) {
    require(value >= 0 && value < count,
            fmt::format("the {} is {}, but the network's {} are 0 to {}.", name, value, all,
                        count - 1));
}

bool fits(const Network& network, const UnsafeSet& unsafe) {
    const auto has_outputs = [&](const Constraint& constraint) {
        return constraint.outputs.empty() ||
               constraint.outputs.back().index < network.output_size();
    };
    return std::ranges::all_of(unsafe.cases, [&](const UnsafeCase& own) {
        return own.region.size() == network.input_size() &&
               std::ranges::all_of(own.conjunctions, [&](const Conjunction& conjunction) {
                   return std::ranges::all_of(conjunction, has_outputs);
               });
    });
}

void check_not_empty(const UnsafeSet& unsafe) {
    if (!unsafe.source.empty() && !unsafe.cases.empty() && admits_no_input(unsafe)) {
        throw InputError(
            unsafe.source +
            ": no input within its bounds meets its other constraints on the inputs, so "
            "the region is empty and nothing would be checked.");
    }
}

}  // namespace

void check_neighbourhood(const Network& network, const Query& query) {
    check_values(query.input, "sample", network.input_size());
    if (!query.scale.empty()) {
        check_values(query.scale, "scale", network.input_size());
        require(std::ranges::all_of(query.scale,
                                    [](double scale) {
                                        return scale == 0 ||
                                               scale >= std::numeric_limits<float>::min();
                                    }),
                "every value of the scale must be zero or a positive float32.");
    }
    if (!query.mean.empty()) {
        check_values(query.mean, "mean", network.input_size());
    }
    if (!query.std.empty()) {
        check_values(query.std, "std", network.input_size());
        require(*std::min_element(query.std.begin(), query.std.end()) > 0,
                "every value of the std must be above zero.");
    }
    require(std::isfinite(query.epsilon) && query.epsilon >= 0,
            fmt::format("epsilon is {}, but must be finite and at least zero.", query.epsilon));
    check_clips(query);
}

void check_tolerance(double tolerance) {
    require(std::isfinite(tolerance) && tolerance >= 0,
            fmt::format("the tolerance is {}, but must be finite and at least zero.", tolerance));
}

void check_output(const Network& network, int output) {
    check_index("output", output, "outputs", network.output_size());
}

bool joins_unlike_outputs(const Network& network) {
    const std::vector<Port>& outputs = network.model().outputs;
    return outputs.size() > 1 && std::ssize(outputs) < network.output_size();
}

void check_one_row_of_scores(const Network& network) {
    if (!joins_unlike_outputs(network)) {
        return;
    }
    const Model& model = network.model();
    std::string list;
    for (const Port& output : model.outputs) {
        const char* separator = &output == &model.outputs.back() ? " and " : ", ";
        list += fmt::format("{}{} {}", list.empty() ? "" : separator, excerpt(output.name),
                            describe_shape(output.shape));
    }
    throw InputError(fmt::format(
        "{}the model has the outputs {}. Pick the one with the classes' scores by --output-name.",
        model.files.empty() ? "" : model.files.front().string() + ": ", list));
}

void check_query(const Network& network, const Query& query) {
    check_neighbourhood(network, query);
    const int* target = std::get_if<int>(&query.target);
    if (query.tolerance) {
        check_tolerance(*query.tolerance);
        require(!std::holds_alternative<RunnerUp>(query.target),
                "a regression has no runner-up. Its target is all, or one output.");
        check_index("target", target != nullptr ? *target : 0, "outputs",
                    with_tail(network).output_size());
        return;
    }
    check_one_row_of_scores(network);
    require(query.label.is_stated() || !network.model().may_be_regression(),
            "the model has one output and no Sigmoid, so it may be a regression. Give the query a "
            "tolerance or, if the output is the logit of two classes, a label.");
    check_index("label", query.label, "classes", class_count(network.output_size()));
    if (target != nullptr) {
        check_index("target", *target, "classes", class_count(network.output_size()));
        require(*target != query.label,
                fmt::format("the target is {}, which is the sample's own label.", *target));
    }
}

void check_trend(const Network& network, const Trend& trend) {
    check_tolerance(trend.tolerance);
    std::vector<int> inputs = trend.increasing;
    inputs.insert(inputs.end(), trend.decreasing.begin(), trend.decreasing.end());
    require(!inputs.empty(), "monotonicity needs an increasing or a decreasing input.");
    std::ranges::sort(inputs);
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        check_index("input", inputs[k], "inputs", network.input_size());
        require(k == 0 || inputs[k - 1] != inputs[k],
                fmt::format("input {} is listed twice.", inputs[k]));
    }
    for (const int output : trend.outputs) {
        check_output(network, output);
    }
}

Network checked_network(const Network& network, const Property& property) {
    if (const auto& ensemble = property.unsafe().ensemble) {
        require(std::ranges::any_of(
                    ensemble->given,
                    [&](const Network& own) { return &own.model() == &network.model(); }),
                "the property was made for other networks.");
    }
    Network shaped = network_for(property.unsafe(), network);
    require(fits(shaped, property.unsafe()), "the property was read for a network of other sizes.");
    check_not_empty(property.unsafe());
    return shaped;
}

void check_region(const Network& network, const InputRegion& region) {
    require(fits(network, region.unsafe()), "the region was made for a network of other sizes.");
    check_not_empty(region.unsafe());
}

void check_options(const Options& options) {
    require(options.partitions.value_or(1) >= 1, "the number of partitions must be at least 1.");
    require(options.cut_period >= 1, "the nodes between cuts must be at least 1.");
    require(std::isfinite(options.gap) && options.gap > 0, "the gap must be above zero.");
    require(options.timeout.value_or(1) > 0, "the timeout must be above zero.");
    require(options.threads >= 0, "the number of threads must not be negative.");
}

void check_model_size(const Network& network, const Options& options) {
    if (options.formulation != Formulation::non_lifted) {
        return;
    }
    for (const Layer& layer : network.model().graph.layers) {
        for (int i = 0; layer.activation == Activation::relu && i < layer.size(); ++i) {
            check_non_lifted_size(std::min(row_length(layer.terms, i),
                                           options.partitions.value_or(default_partitions)),
                                  0);
        }
    }
}

std::vector<std::string> idle_options(const Options& options) {
    std::vector<std::string> notices;
    Options unused_by_search = options;
    if (options.formulation == Formulation::big_m) {  // It leaves out the partition cuts.
        unused_by_search.formulation = Options().formulation;
    }
    if (options.method == Method::search && asks_for_milp(unused_by_search)) {
        notices.emplace_back(
            "the search chooses its own groups and MILPs, so the partitions, strategy, cuts, "
            "bounds by side and any formulation but big-M have no effect.");
    } else if ((options.formulation == Formulation::big_m ||
                options.formulation == Formulation::hull) &&
               (options.partitions || options.strategy != Options().strategy)) {
        notices.emplace_back(
            "big-M and the hull have no groups to choose, so the partitions and the strategy have "
            "no effect.");
    }
    return notices;
}

}  // namespace partita
