// The two ways into this folder: load_network and inspect_network.

#include "files/read_file.hpp"
#include "onnx_import/import.hpp"
#include "onnx_import/limits.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

onnx_import::Import import_file(const std::filesystem::path& file, const LoadOptions& options) {
    try {
        const auto read_at = std::chrono::system_clock::now();
        onnx_import::Import import =
            onnx_import::import_model(read_file(file, onnx_import::max_file_bytes), file, options);
        import.model.read_at = read_at;
        return import;
    } catch (const onnx_import::Refusal& refusal) {
        throw InputError(fmt::format("{}: {}.", file.string(), refusal.what()));
    }
}

LayerSummary summarise(const Layer& layer) {
    LayerSummary summary{.name = layer.name, .size = layer.size(), .relu = layer.relu};
    for (const Term& term : layer.terms) {
        summary.nonzeros += term.weights.nonzeros();
        summary.sources.push_back(term.source);
    }
    return summary;
}

}  // namespace

Network load_network(const std::filesystem::path& file, const LoadOptions& options) {
    onnx_import::Import result = import_file(file, options);
    if (result.unsupported.empty()) {
        return Network(std::move(result.model));
    }
    std::string message = fmt::format("{}: {}", file.string(), result.unsupported.front().message);
    if (result.unsupported.size() > 1) {
        message +=
            fmt::format("\nRun `partita inspect` on the model to list all {} unsupported nodes.",
                        result.unsupported.size());
    }
    throw InputError(message);
}

Inspection inspect_network(const std::filesystem::path& file, const LoadOptions& options) {
    onnx_import::Import result = import_file(file, options);
    Inspection inspection{.producer = std::move(result.producer),
                          .opset = result.opset,
                          .inputs = std::move(result.model.inputs),
                          .outputs = std::move(result.model.outputs),
                          .notices = std::move(result.model.notices),
                          .unsupported = std::move(result.unsupported)};
    for (const Layer& layer : result.model.graph.layers) {
        inspection.layers.push_back(summarise(layer));
    }
    return inspection;
}

}  // namespace partita
