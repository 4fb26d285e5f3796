// The two ways into this folder: load_network and inspect_network.

#include <map>
#include <memory>
#include <mutex>

#include "files/read_file.hpp"
#include "onnx_import/import.hpp"
#include "onnx_import/limits.hpp"
#include "onnx_import/ports.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using Clock = std::chrono::system_clock;

std::string about_file(const std::filesystem::path& file, std::string_view clause) {
    return fmt::format("{}: {}.", file.string(), clause);
}

Network supported_network(onnx_import::Import result) {
    if (result.unsupported.empty()) {
        return Network(std::move(result.model));
    }
    std::string message = fmt::format("{}: {}", result.model.files.front().string(),
                                      result.unsupported.front().message);
    if (result.unsupported.size() > 1) {
        message +=
            fmt::format("\nRun `partita inspect` on the model to list all {} unsupported nodes.",
                        result.unsupported.size());
    }
    throw InputError(message);
}

/// Imports a model with open dimensions again, once for each set of shapes. It keeps the document,
/// as the files may have changed or gone by then.
class Reimporter {
public:
    Reimporter(onnx_import::Document document, LoadOptions options, onnx_import::Budget budget,
               Clock::time_point read_at)
        : document_(std::move(document)),
          options_(std::move(options)),
          budget_(budget),
          read_at_(read_at) {}

    Network at(const InputShapes& shapes) {
        const std::scoped_lock lock(mutex_);
        const auto known = networks_.find(shapes);
        return known != networks_.end()
                   ? known->second
                   : networks_.emplace(shapes, import_at(shapes)).first->second;
    }

private:
    [[nodiscard]] Network import_at(const InputShapes& shapes) const {
        try {
            onnx_import::Import result =
                onnx_import::import_model(document_, options_, shapes, budget_);
            result.model.read_at = read_at_;
            result.model.origin = document_.origin;
            return supported_network(std::move(result));
        } catch (const onnx_import::Refusal& refusal) {
            throw InputError(about_file(document_.files.front(), refusal.what()));
        }
    }

    onnx_import::Document document_;
    LoadOptions options_;
    onnx_import::Budget budget_;
    Clock::time_point read_at_;
    std::mutex mutex_;
    std::map<InputShapes, Network> networks_;
};

Network load_tensor(const std::filesystem::path& file, const std::string& origin,
                    const std::string& name) {
    Network network = load_network(file, {.output_name = name});
    if (network.model().origin != origin) {
        throw InputError(about_file(file, "the file has changed since the model was loaded"));
    }
    return network;
}

onnx_import::Import import_file(const std::filesystem::path& file, const LoadOptions& options) {
    try {
        const Clock::time_point read_at = Clock::now();
        onnx_import::Budget budget;
        onnx_import::Document document =
            onnx_import::read_document(read_file(file, onnx_import::max_file_bytes), file, budget);
        const std::string origin = document.origin;
        std::function<Network(const InputShapes&)> at_input_shapes;
        if (onnx_import::has_open_dimension(document)) {
            at_input_shapes = std::bind_front(
                &Reimporter::at, std::make_shared<Reimporter>(document, options, budget, read_at));
        }
        onnx_import::Import import =
            onnx_import::import_model(std::move(document), options, {}, budget);
        Model& model = import.model;
        model.read_at = read_at;
        model.origin = origin;
        model.at_output = std::bind_front(load_tensor, file, origin);
        model.at_input_shapes = std::move(at_input_shapes);
        if (!model.missing_shape.empty()) {
            model.missing_shape = about_file(file, model.missing_shape);
        }
        return import;
    } catch (const onnx_import::Refusal& refusal) {
        throw InputError(about_file(file, refusal.what()));
    }
}

LayerSummary summarise(const Layer& layer) {
    LayerSummary summary{.name = layer.name,
                         .size = layer.size(),
                         .activation = layer.activation,
                         .curve = layer.curve};
    for (const Term& term : layer.terms) {
        summary.nonzeros += term.weights.nonzeros();
        summary.sources.push_back(term.source);
    }
    return summary;
}

}  // namespace

Network load_network(const std::filesystem::path& file, const LoadOptions& options) {
    return supported_network(import_file(file, options));
}

Inspection inspect_network(const std::filesystem::path& file, const LoadOptions& options) {
    onnx_import::Import result = import_file(file, options);
    require_graph(result.model);
    Inspection inspection{.producer = std::move(result.producer),
                          .opset = result.opset,
                          .inputs = std::move(result.model.inputs),
                          .outputs = std::move(result.model.outputs),
                          .graph = std::move(result.model.graph),
                          .notices = std::move(result.model.notices),
                          .unsupported = std::move(result.unsupported)};
    for (const Layer& layer : inspection.graph.layers) {
        inspection.layers.push_back(summarise(layer));
    }
    return inspection;
}

}  // namespace partita
