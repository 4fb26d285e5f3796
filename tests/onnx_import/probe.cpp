// Shows the Python tests what the importer made of a model.
//
//   onnx_probe [--weights] [--output-name NAME] MODEL < INPUTS
//
// Standard input holds any number of input vectors as raw doubles. The answer is one JSON object.

#include <cstdio>
#include <ctime>
#include <exception>
#include <fstream>
#include <iostream>
#include <limits>
#include <nlohmann/json.hpp>

#include "graph/model.hpp"
#include "onnx_import/inspect.hpp"
#include "partita/error.hpp"

namespace {

std::string kind_of(const partita::Layer& layer) {
    if (layer.activation == partita::Activation::curve) {
        return layer.curve.name();
    }
    return layer.activation == partita::Activation::product ? "product" : "";
}

using nlohmann::json;

json describe(const partita::Layer& layer, bool with_weights) {
    json result = {{"size", layer.size()},
                   {"relu", layer.activation == partita::Activation::relu},
                   {"kind", kind_of(layer)},
                   {"exact", layer.folding_error.empty()},
                   {"terms", json::array()}};
    for (const auto& [source, weights] : layer.terms) {
        json term = {{"source", source},
                     {"nonzeros", weights.nonzeros()},
                     {"kernel", weights.kernel() != nullptr}};
        if (with_weights) {
            partita::SparseMatrix matrix;
            for (int row = 0; row < layer.size(); ++row) {
                weights.for_each_entry(
                    row, [&](int column, double value) { matrix.add(column, value); });
                matrix.end_row();
            }
            term["starts"] = matrix.row_starts;
            term["columns"] = matrix.columns;
            term["values"] = matrix.values;
        }
        result["terms"].push_back(term);
    }
    if (with_weights) {
        result["bias"] = layer.bias;
        for (const partita::FoldingError& error : layer.folding_error) {
            result["errors"].push_back({error.weights, error.bias});
        }
    }
    return result;
}

json describe(const std::vector<partita::Port>& ports) {
    json result = json::array();
    for (const partita::Port& port : ports) {
        result.push_back({{"name", port.name}, {"shape", port.shape}});
    }
    return result;
}

/// Unlike getrusage, this leaves out what the process held before it became this program.
double peak_megabytes() {
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != "VmHWM:") {
    }
    double kilobytes = std::numeric_limits<double>::quiet_NaN();
    status >> kilobytes;
    return kilobytes * 1024 / 1e6;
}

/// The CPU time and the memory that this process has used so far.
json cost() {
    return {{"seconds", static_cast<double>(std::clock()) / CLOCKS_PER_SEC},
            {"megabytes", peak_megabytes()}};
}

json load(const std::string& file, const partita::LoadOptions& options, bool with_weights) {
    const partita::Network network = partita::load_network(file, options);
    const partita::Model& model = network.model();
    json result = cost();
    result.update({{"inputs", describe(model.inputs)},
                   {"outputs", describe(model.outputs)},
                   {"tail", static_cast<int>(model.tail)},
                   {"unit_roundoff", model.unit_roundoff},
                   {"files", std::vector<std::string>(model.files.begin(), model.files.end())},
                   {"class_labels", model.class_labels},
                   {"notices", model.notices}});
    for (const partita::Layer& layer : model.graph.layers) {
        result["layers"].push_back(describe(layer, with_weights));
    }
    std::vector<double> input(network.input_size());
    while (std::fread(input.data(), sizeof(double), input.size(), stdin) == input.size()) {
        result["values"].push_back(network.evaluate(input));
    }
    return result;
}

json probe(const std::vector<std::string>& arguments) {
    const std::string& file = arguments.back();
    partita::LoadOptions options;
    bool with_weights = false;
    for (std::size_t i = 1; i + 1 < arguments.size(); ++i) {
        with_weights = with_weights || arguments[i] == "--weights";
        if (arguments[i] == "--output-name") {
            options.output_name = arguments[i + 1];
        }
    }
    json result;
    try {
        try {
            return load(file, options, with_weights);
        } catch (const partita::InputError& error) {
            result = cost();
            result["error"] = error.what();
        }
        for (const auto& node : partita::inspect_network(file, options).unsupported) {
            result["unsupported"].push_back(node.op_type);
        }
    } catch (const partita::InputError&) {
        result["unsupported"] = json::array();
    }
    return result;
}

}  // namespace

int main(int count, char** arguments) try {
    std::cout << probe({arguments, arguments + count}) << '\n';
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
