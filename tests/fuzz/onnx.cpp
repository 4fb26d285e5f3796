// Any bytes are either refused, or give a graph that keeps every promise of graph.hpp.

#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "onnx_import/import.hpp"
#include "onnx_import/shape.hpp"

namespace {

using namespace partita;

void require(bool condition) {
    if (!condition) {
        std::abort();
    }
}

void check(const Weights& weights, int rows, int columns) {
    require(weights.row_count() == rows);
    if (const Kernel* kernel = weights.kernel()) {
        require(kernel->size_of(kernel->columns()) == columns);
    } else {
        require(weights.matrix()->column_count == columns);
        require(weights.matrix()->row_starts.back() == std::ssize(weights.matrix()->values));
    }
    // A kernel's rows are too many to write out, and much alike.
    const int step = weights.kernel() != nullptr ? 1 + rows / 16 : 1;
    for (int i = 0; i < rows; i += step) {
        int previous = -1;
        weights.for_each_entry(i, [&](int column, double value) {
            require(previous < column && column < columns);
            require(std::isfinite(value) && value != 0);
            previous = column;
        });
    }
}

void check(const Graph& graph) {
    require(graph.layers.size() > 1);
    for (int index = 1; index < std::ssize(graph.layers); ++index) {
        const Layer& layer = graph.layers[index];
        require(layer.size() > 0 && !layer.terms.empty());
        int previous = -1;
        for (const Term& term : layer.terms) {
            require(previous < term.source && term.source < index);
            check(term.weights, layer.size(), graph.layers[term.source].size());
            previous = term.source;
        }
        for (int i = 0; i < layer.size() && layer.activation == Activation::product; ++i) {
            require(row_length(layer.terms, i) == 2);
            for (const Place factor : factors_of(layer.terms, i)) {
                require(graph.layers[factor.layer].activation == Activation::curve);
            }
        }
        for (const double bias : layer.bias) {
            require(std::isfinite(bias));
        }
        require(layer.folding_error.empty() || std::ssize(layer.folding_error) == layer.size());
        for (const FoldingError& error : layer.folding_error) {
            require(error.weights >= 0 && error.bias >= 0);
            require(std::isfinite(error.weights) && std::isfinite(error.bias));
        }
    }
}

int total_size(const std::vector<Port>& ports) {
    int size = 0;
    for (const Port& port : ports) {
        size += onnx_import::size_of(port.shape);
    }
    return size;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    // A small budget keeps each run short, and makes memory that is not spent for stand out.
    onnx_import::Budget budget(200'000);
    try {
        onnx_import::Document document =
            onnx_import::read_document({reinterpret_cast<const char*>(data), size},
                                       "tests/fuzz/seeds/onnx/model.onnx", budget);
        const onnx_import::Import result =
            onnx_import::import_model(std::move(document), {}, {}, budget);
        if (result.unsupported.empty() && result.model.missing_shape.empty()) {
            const Model& model = result.model;
            check(model.graph);
            require(total_size(model.inputs) == model.graph.input_size());
            require(total_size(model.outputs) == model.graph.output_size());
        }
    } catch (const onnx_import::Refusal&) {
        return 0;
    }
    return 0;
}
