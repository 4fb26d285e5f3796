#pragma once

#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "files/shape.hpp"
#include "graph/model.hpp"
#include "inputs/vnnlib/element_type.hpp"
#include "inputs/vnnlib/expression.hpp"

namespace partita::vnnlib {

struct Subscripted {
    std::string_view name;
    Shape indices;
};

/// Takes `X[0, 2]` apart. `X` and `X[]` have no indices.
Subscripted split_subscript(const Expression& atom);

/// The type of this name, in any case. Fails at `place` unless it is real or floating.
ElementType read_element_type(std::string_view name, const Expression& place);

/// A `declare-input`, `declare-hidden` or `declare-output` of VNN-LIB 2.0.
struct TensorDeclaration {
    Expression place;
    bool is_input = false;
    bool is_hidden = false;
    std::string_view name;
    /// The element type as the file spells it, and as it is meant.
    std::string_view type_name;
    ElementType type;
    Shape shape;
    /// The model's own name for it, in quotes.
    std::optional<Expression> port_name;
    /// Whether it is an input that keeps the value that the model stores for it.
    bool initialized = false;
    /// How many of its kind come before it: inputs, initialized inputs, hidden tensors or outputs.
    std::size_t position = 0;

    [[nodiscard]] const char* kind() const;
};

/// A `declare-network`.
struct NetworkDeclaration {
    Expression place;
    std::string_view name;
    /// The name in its `equal-to` or `isomorphic-to`, if it has one.
    std::optional<Expression> relative;
    bool is_equal = false;
    std::vector<TensorDeclaration> tensors;
};

/// `names` has those of the tensors so far. It gains the network's, which must be new.
NetworkDeclaration read_network(const Expression& command, std::set<std::string>& names);

/// The model's ports of the declaration's kind.
const std::vector<Port>& ports_for(const TensorDeclaration& declaration, const Model& model);

/// The one among them that it names in quotes, or else the one at the same position.
std::size_t find_port(const TensorDeclaration& declaration, const Model& model);

/// The shapes that the declarations give to a model with open dimensions. It is empty if the model
/// serves as it is.
InputShapes fixed_shapes(const std::vector<TensorDeclaration>& declarations, const Model& model);

}  // namespace partita::vnnlib
