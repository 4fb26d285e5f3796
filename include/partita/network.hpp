#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace partita {

struct Model;

/// A network. It never changes, is cheap to copy, and may be shared by threads.
/// Several input or output tensors count as one vector: flattened row-major, in the file's order.
class Network {
public:
    [[nodiscard]] int input_size() const;
    [[nodiscard]] int output_size() const;

    /// The names of the input tensors, in the order in which their values make up an input.
    [[nodiscard]] std::vector<std::string> input_names() const;

    /// The label of each class, if the file stores them, as scikit-learn's do. A query's label and
    /// target are positions in this list.
    [[nodiscard]] const std::vector<std::string>& class_labels() const;

    /// The outputs at `input`, computed in double precision, before any final Softmax or Sigmoid.
    /// Throws InputError unless there are `input_size()` values.
    [[nodiscard]] std::vector<double> evaluate(std::span<const double> input) const;

    /// How the outputs differ from those of the file, such as by a dropped Softmax.
    [[nodiscard]] const std::vector<std::string>& notices() const;

    // Internal: Model is not part of the public interface.
    explicit Network(Model model);
    [[nodiscard]] const Model& model() const { return *model_; }

private:
    std::shared_ptr<const Model> model_;
};

struct LoadOptions {
    /// The tensor to treat as the output. Empty means the model's own outputs.
    std::string output_name;
};

/// Reads an ONNX file, plain or gzipped. Throws InputError for whatever it cannot read exactly.
/// If an input has an open dimension other than the batch, the network serves only VNN-LIB 2.0
/// properties, which fix it; any other use throws InputError.
Network load_network(const std::filesystem::path& file, const LoadOptions& options = {});

}  // namespace partita
