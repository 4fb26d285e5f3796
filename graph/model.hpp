#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "graph/graph.hpp"
#include "partita/network.hpp"

namespace partita {

/// An input or output of the model file. A symbolic batch dimension is 1.
struct Port {
    std::string name;
    std::vector<std::int64_t> shape;
    /// Such as "float32".
    std::string element_type;
};

/// A shape for each input of a model, in order.
using InputShapes = std::vector<std::vector<std::int64_t>>;

/// The function that the file applies after the graph's last layer. Softmax and LogSoftmax run over
/// all outputs at once, so each of the three keeps the outputs' order.
enum class Tail { none, softmax, log_softmax, sigmoid };

/// What a Network holds: the graph, and what else its file said.
struct Model {
    Graph graph;
    std::vector<Port> inputs;
    std::vector<Port> outputs;
    /// The weights that the file also lists as inputs.
    std::vector<Port> initialized_inputs;
    Tail tail = Tail::none;
    /// Builds a tail on this many values, for `with_tail_in_graph`.
    Graph (*graph_of_tail)(Tail tail, int size) = nullptr;
    /// The unit roundoff of the coarsest type that a runtime computes this model in.
    double unit_roundoff = 0x1p-24;
    /// How many of the last layers only finish a clip of the outputs. A runtime selects there, and
    /// rounds nothing.
    int selecting_layers = 0;
    /// The model file, then each side file that it read.
    std::vector<std::filesystem::path> files;
    /// When reading them began.
    std::chrono::system_clock::time_point read_at;
    /// How the graph's outputs differ from the file's.
    std::vector<std::string> notices;
    /// Empty, or the label that the file stores for each class.
    std::vector<std::string> class_labels;
    /// Whether the file takes the Log of a Softmax. The graph has a LogSoftmax for the two, but a
    /// runtime's probability can underflow between them.
    bool logs_probabilities = false;
    /// Whether the file's two probabilities, (1 - p, p), have become the one logit of p.
    bool merges_two_classes = false;
    /// Set if the file leaves a dimension of an input open: the network at other input shapes.
    /// Throws InputError if it cannot take them.
    std::function<Network(const InputShapes&)> at_input_shapes;
    /// Reads the file again, with this tensor as its output. Throws InputError.
    std::function<Network(const std::string& tensor)> at_output;
    /// Equal for models that were read from the same contents. Empty if there was no file.
    std::string origin;
    /// Set if more than the batch is open. There is then no graph until a property gives the
    /// shapes, and this is the error for whoever asks for one.
    std::string missing_shape;

    /// Whether it has one output, and nothing in the file says that this is a logit.
    [[nodiscard]] bool may_be_regression() const {
        return graph.output_size() == 1 && tail == Tail::none && class_labels.empty();
    }
    [[nodiscard]] bool computes_in_float16() const { return unit_roundoff > 0x1p-24; }
    /// Whether it takes float64 inputs, and never computes in a coarser type.
    [[nodiscard]] bool computes_in_float64() const { return unit_roundoff < 0x1p-24; }
};

/// Throws InputError if the model is still waiting for the shapes of its inputs.
void require_graph(const Model& model);

/// The same model, whose graph goes on through the tail to the file's outputs.
Model with_tail_in_graph(Model model);

/// The network whose outputs are those of its file.
Network with_tail(const Network& network);

/// The file's outputs, from the values of the graph's last layer.
std::vector<double> apply_tail(Tail tail, std::vector<double> values);

/// The classes of a network with this many outputs. A single logit stands for two.
int class_count(int output_size);

/// The score of each class: the outputs, or (0, logit) for a single logit.
std::vector<double> class_scores(std::span<const double> outputs);

/// The first class with the highest score.
int predicted_class(std::span<const double> outputs);

}  // namespace partita
