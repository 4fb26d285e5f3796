#include "onnx_import/inspect.hpp"

#include <fmt/core.h>

#include "bounds/footprint.hpp"
#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "files/shape.hpp"
#include "files/system_memory.hpp"
#include "partita/error.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"

namespace partita {
namespace {

void print_ports(std::string_view kind, const std::vector<Port>& ports) {
    for (const Port& port : ports) {
        print_output(
            fmt::format("{:<9} {} {}", kind, printable(port.name), describe_shape(port.shape)));
    }
}

std::string kind_of(const LayerSummary& layer) {
    switch (layer.activation) {
        case Activation::relu:
        case Activation::hinge:
            return "ReLU";
        case Activation::curve:
            return layer.curve.name();
        case Activation::product:
            return "product";
        case Activation::none:
            break;
    }
    return "affine";
}

void print_layers(const std::vector<LayerSummary>& layers) {
    constexpr const char* row = "{:>5}  {:<{}}  {:>8}  {:>10}  {:<8}  {}";
    std::size_t width = 0;
    for (const LayerSummary& layer : layers) {
        width = std::max(width, kind_of(layer).size());
    }
    print_output("\n" +
                 fmt::format(row, "layer", "kind", width, "size", "weights", "reads", "name"));
    std::size_t relus = 0;
    std::size_t curved = 0;
    std::size_t weights = 0;
    for (std::size_t i = 0; i < layers.size(); ++i) {
        const LayerSummary& layer = layers[i];
        std::string sources;
        for (const int source : layer.sources) {
            sources += fmt::format("{}{}", sources.empty() ? "" : ",", source);
        }

        print_output(fmt::format(row, i, i == 0 ? "input" : kind_of(layer), width, layer.size,
                                 layer.nonzeros, sources.empty() ? "-" : sources,
                                 printable(layer.name)));
        relus += layer.activation == Activation::relu ? layer.size : 0;
        curved += is_curved(layer.activation) ? layer.size : 0;
        weights += layer.nonzeros;
    }
    print_output(fmt::format(
        "\n{}{} and {}, with convolutions written out. Every node is supported.",
        counted(relus, "ReLU"), curved > 0 ? ", " + counted(curved, "other nonlinear neuron") : "",
        counted(weights, "nonzero weight")));
}

void print_footprint(const Footprint& footprint) {
    print_output(
        fmt::format("Memory: about {} for the model and {} for each query. Linear bounds add up to "
                    "{} a thread.",
                    describe_bytes(footprint.model), describe_bytes(footprint.query),
                    describe_bytes(footprint.thread)));
}

}  // namespace

ExitStatus inspect_command(const Request& request) {
    const std::filesystem::path& file = request.model;
    const Inspection inspection = inspect_network(file, request.loading);
    print_messages(inspection.notices);
    print_output(fmt::format("Model     {}", printable(file.string())));
    print_output(
        fmt::format("Exporter  {}, opset {}",
                    inspection.producer.empty() ? "not named" : printable(inspection.producer),
                    inspection.opset));
    print_ports("Input", inspection.inputs);
    print_ports("Output", inspection.outputs);
    if (inspection.unsupported.empty()) {
        print_layers(inspection.layers);
        print_footprint(footprint_of(inspection.graph));
        return ExitStatus::success;
    }
    print_output("\nUnsupported:");
    for (const UnsupportedNode& node : inspection.unsupported) {
        print_output("  " + printable(node.message));
    }
    throw InputError(fmt::format("{}: the model has {}.", file.string(),
                                 counted(inspection.unsupported.size(), "unsupported node")));
}

}  // namespace partita
