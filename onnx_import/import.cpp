#include "onnx_import/import.hpp"

#include <algorithm>
#include <utility>

#include "onnx_import/lowering.hpp"
#include "onnx_import/operators/tail.hpp"
#include "onnx_import/outputs.hpp"
#include "onnx_import/ports.hpp"

namespace partita::onnx_import {
namespace {

int total_size(const std::vector<Port>& ports) {
    std::int64_t size = 0;
    for (const Port& port : ports) {
        size += size_of(port.shape);
    }
    return size_of(Shape{size});
}

void define_inputs(const Document& document, const std::vector<Port>& ports, Builder& builder,
                   Lowering& lowering) {
    int first = 0;
    for (std::size_t i = 0; i < ports.size(); ++i) {
        const Shape& shape = ports[i].shape;
        const std::vector<int> positions =
            strided_positions(shape, strides_of(shape), builder.budget(), first);
        lowering.define(ports[i].name, {document.inputs[i].type, shape,
                                        builder.select(builder.input(), positions)});
        first += size_of(shape);
    }
}

/// Rejects what was left out of a classifier's tail, if the scores turn out not to be one sample's.
void check_classifier(const Outputs& outputs, const Tensor& scores, Builder& builder,
                      Lowering& lowering) {
    if (outputs.both_classes != nullptr) {
        if (scores.size() != 1) {
            lowering.reject(*outputs.both_classes, "it joins the probabilities of several samples");
        }
    } else if (outputs.arg_max != nullptr) {
        try {
            const Call call{.node = *outputs.arg_max, .builder = builder};
            const int axis = resolve_axis(call.integer("axis", 0), scores.rank());
            if (scores.shape[axis] != scores.size() || scores.size() < 2) {
                refuse("it does not run over all the scores. Pick them with --output-name");
            }
        } catch (const Refusal& refusal) {
            lowering.reject(*outputs.arg_max, refusal.what());
        }
    }
}

/// The output tensors, which are incomplete if a node is unsupported. A tail may be dropped only if
/// one increasing function, or one Softmax, covers them all.
std::vector<Tensor> collect(const Outputs& outputs, Builder& builder, Lowering& lowering) {
    std::vector<Tensor> tensors;
    for (const std::string& name : outputs.tensors) {
        if (const Tensor* tensor = lowering.output(name)) {
            check_classifier(outputs, *tensor, builder, lowering);
            tensors.push_back(*tensor);
        }
    }
    const auto is_sigmoid = [](const Tensor& tensor) { return tensor.tail == Tail::sigmoid; };
    if (tensors.size() > 1 && !std::ranges::all_of(tensors, is_sigmoid)) {
        for (Tensor& tensor : tensors) {
            apply_tail(builder, tensor);
        }
    }
    return tensors;
}

/// Fills in the model's outputs and tail, and returns the values of all outputs.
Values describe_outputs(const Outputs& outputs, const std::vector<Tensor>& tensors, Model& model,
                        Budget& budget) {
    std::vector<Values> values;
    for (std::size_t i = 0; i < tensors.size(); ++i) {
        model.outputs.push_back(
            {outputs.tensors[i], tensors[i].shape, std::string(name_of(tensors[i].type))});
        values.push_back(tensors[i].values);
        model.tail = tensors[i].tail;
        if (model.tail != Tail::none) {
            model.notices.push_back(
                fmt::format("The final {} is dropped, which keeps the outputs' order. Outputs and "
                            "margins are the values before it.",
                            describe(*tensors[i].tail_node)));
        }
    }
    if (total_size(model.outputs) == 0) {
        refuse("the model's output is empty");
    }
    return stack(values, budget);
}

/// A clamp whose constant is the base ends in a layer that reads only its own ReLUs, one for each
/// neuron. Any other holds arithmetic from before the clamp.
int count_selecting_layers(const Graph& graph, int clamps) {
    int count = 0;
    for (int index = static_cast<int>(graph.layers.size()) - 1; count < clamps && index > 1;
         --index) {
        const std::vector<Term>& terms = graph.layers[index].terms;
        if (terms.size() != 1 || terms[0].source != index - 1 ||
            graph.layers[index - 1].activation != Activation::relu ||
            is_curved(graph.layers[index].activation) ||
            std::cmp_not_equal(terms[0].weights.nonzeros(), graph.layers[index].size())) {
            break;
        }
        ++count;
    }
    return count;
}

}  // namespace

Import import_model(Document document, const LoadOptions& options, const InputShapes& shapes,
                    Budget budget) {
    unpack_weights(document);
    const Wiring wiring(document);
    const Outputs outputs = choose_outputs(document, wiring, options.output_name);

    Import result{.producer = document.producer,
                  .opset = document.opset,
                  .model = {.files = document.files, .notices = outputs.notices}};
    Model& model = result.model;
    if (document.opset > newest_opset) {
        refuse(
            "opset {0} is newer than Partita knows, and its operators may mean something else. "
            "Export the model with opset {1} or lower",
            document.opset, newest_opset);
    }
    model.inputs = input_ports(document, shapes);
    for (const Declaration& input : document.initialized_inputs) {
        model.initialized_inputs.push_back(declared_port(input));
    }
    model.merges_two_classes = outputs.both_classes != nullptr;
    if (shapes.empty()) {
        model.missing_shape = missing_shape(document);
    }
    if (!model.missing_shape.empty()) {
        model.graph = graph_with_input(0);
        return result;
    }

    Builder builder(total_size(model.inputs), budget);
    Lowering lowering(document, builder);
    define_inputs(document, model.inputs, builder, lowering);
    lowering.run(wiring.schedule(outputs.tensors), outputs.tensors);
    std::vector<Tensor> tensors = collect(outputs, builder, lowering);
    result.unsupported = lowering.unsupported();
    if (!result.unsupported.empty()) {
        for (const Declaration& output : document.outputs) {
            model.outputs.push_back(declared_port(output));
        }
        return result;
    }
    Values output = describe_outputs(outputs, tensors, model, budget);
    model.unit_roundoff = lowering.unit_roundoff();
    const int clamps = tensors.size() == 1 ? tensors.front().clamps : 0;
    tensors.clear();
    lowering.clear();
    builder.set_name(outputs.tensors.front());
    model.graph = builder.finish(std::move(output));
    model.graph_of_tail = graph_of_tail;
    model.logs_probabilities = builder.logs_probabilities;
    if (std::ssize(outputs.class_labels) == class_count(model.graph.output_size())) {
        model.class_labels = outputs.class_labels;
    }
    model.selecting_layers = count_selecting_layers(model.graph, clamps);
    return result;
}

}  // namespace partita::onnx_import
