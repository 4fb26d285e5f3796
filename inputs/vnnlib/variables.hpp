#pragma once

#include <string>
#include <vector>

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/expression.hpp"

namespace partita::vnnlib {

/// One of the network's flattened inputs or outputs.
struct Variable {
    bool is_input = false;
    int index = 0;
};

/// What a file's names stand for. Each declaration is checked against the model, which must
/// outlive this.
class Variables {
public:
    explicit Variables(const Model& model);

    /// Reads VNN-LIB 1.0's `(declare-const X_0 Real)` or `(declare-fun X_0 () Real)`.
    void declare_scalar(const Expression& command);
    /// Reads VNN-LIB 2.0's `(declare-network ...)`.
    void declare_network(const Expression& command);

    /// Fails unless `atom` names a declared variable.
    [[nodiscard]] Variable find(const Expression& atom) const;
    /// An input as the file would spell it.
    [[nodiscard]] std::string input_name(int index) const;

    [[nodiscard]] int declared_inputs() const;
    [[nodiscard]] int declared_outputs() const;
    /// Empty for VNN-LIB 1.0.
    [[nodiscard]] const std::vector<DeclaredTensor>& tensors() const { return tensors_; }

private:
    void declare_tensor(const Expression& declaration, bool is_input, std::size_t position);
    [[nodiscard]] Variable find_element(const Expression& atom) const;

    const Model* model_;
    std::vector<bool> inputs_;
    std::vector<bool> outputs_;
    std::vector<DeclaredTensor> tensors_;
};

}  // namespace partita::vnnlib
