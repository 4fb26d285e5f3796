#pragma once

#include <string>
#include <vector>

#include "onnx_import/wiring.hpp"

namespace partita::onnx_import {

/// The tensors that the graph is to give.
struct Outputs {
    std::vector<std::string> tensors;
    /// The ArgMax of a label that was left out, which must run over all the scores.
    const Node* arg_max = nullptr;
    /// The Concat of 1 - p and p that was left out, for which p must be one number.
    const Node* both_classes = nullptr;
    /// The labels that the file gives its classes, if any.
    std::vector<std::string> class_labels;
    std::vector<std::string> notices;
};

/// The tensor named `output_name` or, if that is empty, the model's outputs. A label beside the
/// scores that it is chosen from, as scikit-learn exports it, is left out.
Outputs choose_outputs(const Document& document, const Wiring& wiring,
                       const std::string& output_name);

}  // namespace partita::onnx_import
