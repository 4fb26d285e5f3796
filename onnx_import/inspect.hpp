#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "graph/model.hpp"
#include "partita/network.hpp"

namespace partita {

/// A node that the outputs need and that cannot be read exactly.
struct UnsupportedNode {
    std::string op_type;
    /// A sentence that names the node, its operator and the cause. It is safe to print.
    std::string message;
};

struct LayerSummary {
    std::string name;
    int size = 0;
    std::size_t nonzeros = 0;
    Activation activation = Activation::none;
    Curve curve;
    /// The layers that it reads, by position in `Inspection::layers`.
    std::vector<int> sources;
};

/// What a model file holds. Names are the file's own bytes, so escape them before printing.
struct Inspection {
    /// The exporter's name and version, if the file gives them.
    std::string producer;
    int opset = 0;
    std::vector<Port> inputs;
    /// If a node is unsupported, these are the outputs as the file declares them.
    std::vector<Port> outputs;
    /// The input and then each layer of the graph, or nothing if a node is unsupported.
    std::vector<LayerSummary> layers;
    Graph graph;
    std::vector<std::string> notices;
    /// Empty exactly when `load_network` succeeds.
    std::vector<UnsupportedNode> unsupported;
};

/// Reads a model as `load_network` does, but goes on past unsupported nodes. Throws InputError for
/// a fault of the file as a whole.
Inspection inspect_network(const std::filesystem::path& file, const LoadOptions& options = {});

}  // namespace partita
