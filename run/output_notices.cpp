#include "run/output_notices.hpp"

#include <fmt/core.h>

#include "files/shape.hpp"
#include "files/text.hpp"
#include "graph/model.hpp"

namespace partita {
namespace {

std::optional<std::string> classifier_notice(const Study& study) {
    const Model& model = study.network.model();
    const int outputs = study.network.output_size();
    const bool is_single = outputs == 1 && !model.merges_two_classes;
    const bool is_labelled = !study.samples.labels.empty();
    // Whoever names the classes knows that the model has some.
    if (is_labelled && (!is_single || !study.samples.classes.empty())) {
        return std::nullopt;
    }
    const std::string reading =
        is_single ? fmt::format(
                        "the model's one output{} is read as a choice of two classes: 1 if "
                        "it is above 0, and otherwise 0",
                        model.tail == Tail::sigmoid ? ", before its Sigmoid," : "")
                  : fmt::format("the model's {} outputs are read as the scores of classes",
                                class_count(outputs));
    return fmt::format(
        "{}.{} For a regression model, such verdicts mean nothing: give --tolerance, or state a "
        "VNN-LIB property.",
        reading,
        is_labelled ? "" : " The samples have no labels, so predictions stand in for them.");
}

}  // namespace

std::optional<std::string> joining_notice(const Network& network) {
    const std::vector<Port>& outputs = network.model().outputs;
    if (outputs.size() < 2) {
        return std::nullopt;
    }
    std::string list;
    for (const Port& output : outputs) {
        const char* separator = &output == &outputs.back() ? " and " : ", ";
        list += fmt::format("{}{} {}", list.empty() ? "" : separator, excerpt(output.name),
                            describe_shape(output.shape));
    }
    return fmt::format(
        "the model's outputs {} are joined, and read as the scores of {} classes. If only one of "
        "them holds the scores, pick it with --output-name.",
        list, network.output_size());
}

std::vector<std::string> output_notices(const Study& study) {
    std::vector<std::string> notices;
    if (!study.pattern.has_classes()) {
        return notices;
    }
    for (const auto& notice : {joining_notice(study.network), classifier_notice(study)}) {
        if (notice) {
            notices.push_back(*notice);
        }
    }
    return notices;
}

}  // namespace partita
