#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/roster.hpp"

namespace partita::vnnlib {

/// One of the network's flattened inputs or outputs.
struct Variable {
    bool is_input = false;
    int index = 0;
    ElementType type;
};

/// What a file's names stand for. Each declaration is checked against its model. Inputs are
/// numbered through all networks, and so are outputs, where a network's hidden tensors follow its
/// own.
class Variables {
public:
    /// `networks` must outlive this.
    explicit Variables(const Networks& networks);

    /// Reads VNN-LIB 1.0's `(declare-const X_0 Real)` or `(declare-fun X_0 () Real)`.
    void declare_scalar(const Expression& command);
    /// Reads VNN-LIB 2.0's `(declare-network ...)`.
    void declare_network(const Expression& command);

    /// Fails unless `atom` names a declared variable.
    [[nodiscard]] Variable find(const Expression& atom) const;
    /// An input as the file would spell it.
    [[nodiscard]] std::string input_name(int index) const;

    [[nodiscard]] int declared_inputs() const;
    /// Throws InputError, naming `file`, unless every network and every input was declared.
    void check_complete(std::string_view file) const;
    /// The same unless every output was declared, or those that were have their tensors' names.
    void check_outputs(std::string_view file) const;
    /// The first model, at the `input_shapes` if there are any.
    [[nodiscard]] const Model& model() const { return parts_.front().network.model(); }
    /// Whether there are several networks or hidden tensors. Outputs are then those after any tail.
    [[nodiscard]] bool is_ensemble() const { return parts_.size() > 1; }
    /// Each network and hidden tensor, with `wiring` giving the joined input for each declared one.
    [[nodiscard]] std::vector<Member> members(std::span<const int> wiring) const;
    /// What the declarations made of the model's open dimensions. See UnsafeSet.
    [[nodiscard]] const InputShapes& input_shapes() const { return input_shapes_; }
    /// Empty for VNN-LIB 1.0.
    [[nodiscard]] const std::vector<DeclaredTensor>& tensors() const { return tensors_; }
    /// Whether the tensors differ in their element types.
    [[nodiscard]] bool has_several_types() const { return has_several_types_; }
    /// The element type of the first tensor. VNN-LIB 1.0 has only reals.
    [[nodiscard]] ElementType first_type() const {
        return types_.empty() ? std::nullopt : types_[0];
    }
    /// A sentence for each declared type that is not the model's.
    [[nodiscard]] const std::vector<std::string>& type_mismatches() const {
        return type_mismatches_;
    }

private:
    /// A network, or one that ends at a hidden tensor.
    struct Part {
        Network network;
        int first_input = 0;
        int first_output = 0;
    };

    void add_part(const Network& network, int first_input);
    void declare_hidden(const TensorDeclaration& declaration, const Network& given,
                        const InputShapes& shapes, int first_input);
    void declare_tensor(const TensorDeclaration& declaration, const Part& part);
    [[nodiscard]] Variable find_element(const Expression& atom) const;

    Roster roster_;
    std::vector<Part> parts_;
    InputShapes input_shapes_;
    std::set<std::string> names_;
    std::vector<bool> inputs_;
    std::vector<bool> outputs_;
    std::vector<DeclaredTensor> tensors_;
    /// One for each of the tensors.
    std::vector<ElementType> types_;
    bool has_several_types_ = false;
    /// Whether only its position ties some declared output to the model's.
    bool has_unnamed_output_ = false;
    std::vector<std::string> initialized_names_;
    std::vector<std::string> type_mismatches_;
};

}  // namespace partita::vnnlib
