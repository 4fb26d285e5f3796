#include "onnx_import/outputs.hpp"

#include <algorithm>
#include <initializer_list>

namespace partita::onnx_import {
namespace {

/// Follows tensors back through the few nodes of a classifier's tail.
struct Tracer {
    const Document& document;
    const Wiring& wiring;

    /// The node that gives `tensor`, if it is this operator with this many inputs.
    [[nodiscard]] const Node* from(const std::string& tensor, std::string_view op_type,
                                   std::size_t inputs) const {
        const Node* node = wiring.producer(tensor);
        return node != nullptr && node->op_type == op_type && node->inputs.size() == inputs
                   ? node
                   : nullptr;
    }

    /// The tensor before any of these operators.
    [[nodiscard]] std::string before(std::string tensor,
                                     std::initializer_list<std::string_view> skipped) const {
        // No exporter needs more steps, and a cycle must end.
        constexpr int most_steps = 16;
        for (int steps = 0; steps < most_steps; ++steps) {
            const Node* node = wiring.producer(tensor);
            if (node == nullptr || node->inputs.empty() ||
                std::find(skipped.begin(), skipped.end(), node->op_type) == skipped.end()) {
                break;
            }
            tensor = node->inputs[0];
        }
        return tensor;
    }

    [[nodiscard]] std::string original(const std::string& tensor) const {
        return before(tensor, {"Identity"});
    }

    [[nodiscard]] const StoredTensor* weight(const std::string& tensor) const {
        const auto found = document.weights.find(tensor);
        return found == document.weights.end() ? nullptr : &found->second;
    }
};

template <class Values>
std::vector<std::string> spelled(const Values& values) {
    std::vector<std::string> words(values.size());
    std::ranges::transform(values, words.begin(),
                           [](const auto& value) { return fmt::format("{}", value); });
    return words;
}

/// The labels that an output is looked up in or paired with, as scikit-learn exports them.
std::vector<std::string> labels_behind(const Tracer& tracer, const std::string& output) {
    const std::string tensor = tracer.before(output, {"Cast", "Identity", "Reshape"});
    if (const Node* lookup = tracer.from(tensor, "ai.onnx.ml.ArrayFeatureExtractor", 2)) {
        if (const StoredTensor* labels = tracer.weight(lookup->inputs[0])) {
            return labels->strings.empty() ? spelled(labels->values) : labels->strings;
        }
    } else if (const Node* pairs = tracer.from(tensor, "ai.onnx.ml.ZipMap", 1)) {
        for (const auto& [name, value] : pairs->attributes) {
            if (const auto* words = std::get_if<std::vector<std::string>>(&value)) {
                return *words;
            }
            if (const auto* numbers = std::get_if<Integers>(&value)) {
                return spelled(*numbers);
            }
        }
    }
    return {};
}

/// Leaves out `label` if it is the ArgMax of `scores`.
bool drop_label(const Tracer& tracer, const std::string& label, const std::string& scores,
                Outputs& outputs) {
    const auto unwrapped = [&](const std::string& tensor) {
        return tracer.before(tensor, {"Cast", "Identity", "Reshape"});
    };
    const Node* lookup = tracer.from(unwrapped(label), "ai.onnx.ml.ArrayFeatureExtractor", 2);
    const Node* arg_max =
        tracer.from(unwrapped(lookup != nullptr ? lookup->inputs[1] : label), "ArgMax", 1);
    if (arg_max == nullptr || tracer.original(arg_max->inputs[0]) != tracer.original(scores)) {
        return false;
    }
    outputs.arg_max = arg_max;
    outputs.notices.push_back(
        fmt::format("The label output {} is left out: the outputs are the scores that it is "
                    "chosen from.",
                    quote(label)));
    return true;
}

/// Replaces Concat(1 - p, p) of a Sigmoid by p.
void drop_complement(const Tracer& tracer, Outputs& outputs) {
    const Node* concat = tracer.from(tracer.original(outputs.tensors[0]), "Concat", 2);
    if (concat == nullptr) {
        return;
    }
    const std::string probability = tracer.original(concat->inputs[1]);
    const Node* complement = tracer.from(tracer.original(concat->inputs[0]), "Sub", 2);
    if (complement == nullptr || tracer.original(complement->inputs[1]) != probability ||
        tracer.from(probability, "Sigmoid", 1) == nullptr) {
        return;
    }
    const StoredTensor* one = tracer.weight(complement->inputs[0]);
    if (one != nullptr && one->values == std::vector<double>{1}) {
        outputs.notices.push_back(
            fmt::format("The two probabilities of {} are read as one output: the logit of class 1.",
                        quote(outputs.tensors[0])));
        outputs.tensors = {probability};
        outputs.both_classes = concat;
    }
}

}  // namespace

Outputs choose_outputs(const Document& document, const Wiring& wiring,
                       const std::string& output_name) {
    const Tracer tracer{document, wiring};
    Outputs outputs;
    for (const Declaration& output : document.outputs) {
        outputs.tensors.push_back(output.name);
        if (outputs.class_labels.empty()) {
            outputs.class_labels = labels_behind(tracer, output.name);
        }
    }
    if (!output_name.empty()) {
        if (!wiring.defines(output_name)) {
            refuse("there is no tensor {} to take as the output{}", quote(output_name),
                   outputs.tensors.empty() ? "" : ". The last is " + quote(outputs.tensors.back()));
        }
        outputs.tensors = {output_name};
    }
    if (outputs.tensors.empty()) {
        refuse("the model has no output");
    }
    for (std::string& tensor : outputs.tensors) {
        // A ZipMap only pairs each probability with its label.
        tensor = tracer.before(tensor, {"ai.onnx.ml.ZipMap"});
    }
    if (outputs.tensors.size() == 2) {
        for (const int label : {0, 1}) {
            if (drop_label(tracer, outputs.tensors[label], outputs.tensors[1 - label], outputs)) {
                outputs.tensors.erase(outputs.tensors.begin() + label);
                break;
            }
        }
    }
    if (outputs.tensors.size() == 1) {
        drop_complement(tracer, outputs);
    }
    return outputs;
}

}  // namespace partita::onnx_import
