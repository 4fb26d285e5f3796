#include "verify/validation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "encode/formulations.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"
#include "verify/milp/plan.hpp"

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

void check_clip(const Clip& clip, const std::vector<double>& input) {
    require(clip.lower <= clip.upper,
            fmt::format("the clip range [{}, {}] is empty.", clip.lower, clip.upper));
    for (std::size_t i = 0; i < input.size(); ++i) {
        if (input[i] < clip.lower || input[i] > clip.upper) {
            throw InputError(
                fmt::format("value {} of the sample is {}, outside the clip range [{}, {}].", i,
                            input[i], clip.lower, clip.upper));
        }
    }
}

}  // namespace

void check_query(const Network& network, const Query& query) {
    check_values(query.input, "sample", network.input_size());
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
    if (query.clip) {
        check_clip(*query.clip, query.input);
    }
    const int classes = class_count(network.output_size());
    const auto check_class = [&](const char* name, int value) {
        require(value >= 0 && value < classes,
                fmt::format("the {} is {}, but the network's classes are 0 to {}.", name, value,
                            classes - 1));
    };
    check_class("label", query.label);
    if (const int* target = std::get_if<int>(&query.target)) {
        check_class("target", *target);
        require(*target != query.label,
                fmt::format("the target is {}, which is the sample's own label.", *target));
    }
}

void check_property(const Network& network, const Property& property) {
    const auto fits = [&](const Constraint& constraint) {
        return constraint.outputs.empty() ||
               constraint.outputs.back().index < network.output_size();
    };
    for (const UnsafeCase& unsafe : property.unsafe().cases) {
        bool matches = unsafe.region.size() == network.input_size();
        for (const Conjunction& conjunction : unsafe.conjunctions) {
            matches = matches && std::all_of(conjunction.begin(), conjunction.end(), fits);
        }
        require(matches, "the property was read for a network of other sizes.");
    }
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
    if (options.formulation == Formulation::big_m) {  // It leaves out the partition rows.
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
