#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "graph/model.hpp"
#include "onnx_import/algebra/builder.hpp"
#include "onnx_import/file/document.hpp"

namespace partita::onnx_import {

struct Formula;

/// A tensor of the model, flattened row-major.
struct Tensor {
    Type type = Type::float32;
    Shape shape;
    Values values;
    /// A function that is yet to be applied to the values, and the node that applies it.
    Tail tail = Tail::none;
    const Node* tail_node = nullptr;
    /// How many minima and maxima against a constant, one after another, gave these very values.
    int clamps = 0;
    /// If it is a simple function of another tensor, element by element: which.
    std::shared_ptr<const Formula> formula;
    /// For the result of an IsNaN: the values that it asks about, unless those are constants.
    Values tested_for_nan;
    /// For values that were dequantised and then only moved: their one scale, and their levels.
    std::optional<std::pair<double, Interval>> grid;

    [[nodiscard]] int size() const { return values->size(); }
    [[nodiscard]] int rank() const { return static_cast<int>(shape.size()); }
    [[nodiscard]] bool is_constant() const { return values->is_constant(); }

    /// A tensor of the same type with other contents.
    [[nodiscard]] Tensor with(Shape new_shape, Values new_values) const {
        return {type, std::move(new_shape), std::move(new_values)};
    }
    [[nodiscard]] Tensor with(Values new_values) const {
        return with(shape, std::move(new_values));
    }
};

Tensor constant_tensor(Type type, Shape shape, std::vector<double> values);

/// A function with jumps, such as floor, at a constant of this type. Refuses a computed constant so
/// near a jump that a runtime, which rounds more, might land on the other side.
double step(Rounded value, Type type, double (*function)(double));

/// Applies `operation` to each Rounded of a constant.
template <typename Operation>
Tensor map_constant(const Tensor& x, Budget& budget, Operation operation) {
    budget.spend(x.size());
    Affine result;
    for (int i = 0; i < x.size(); ++i) {
        result.append(operation(x.values->offset(i)));
    }
    require_finite(result);
    return x.with(share(std::move(result)));
}

/// One use of an operator: what its function may read and build with. Each accessor refuses what is
/// missing or of the wrong kind.
struct Call {
    const Node& node;
    int opset = 0;
    /// Null for an optional input that is left out.
    std::vector<const Tensor*> inputs;
    Builder& builder;

    [[nodiscard]] Budget& budget() const { return builder.budget(); }

    [[nodiscard]] int input_count() const { return static_cast<int>(inputs.size()); }
    [[nodiscard]] bool has_input(int index) const {
        return index < input_count() && inputs[index] != nullptr;
    }
    [[nodiscard]] const Tensor& input(int index) const;
    /// An input that does not depend on the model's inputs.
    [[nodiscard]] const Tensor& constant(int index) const;
    [[nodiscard]] Rounded scalar(int index) const;
    /// A constant of an integer type. Values are clamped to +-2^53, so sums do not overflow.
    [[nodiscard]] Integers integer_input(int index) const;

    [[nodiscard]] bool has(std::string_view attribute) const {
        return node.attributes.contains(attribute);
    }
    [[nodiscard]] std::int64_t integer(std::string_view name,
                                       std::optional<std::int64_t> fallback = {}) const;
    [[nodiscard]] bool flag(std::string_view name, bool fallback = false) const;
    [[nodiscard]] double number(std::string_view name, double fallback) const;
    [[nodiscard]] std::string text(std::string_view name, std::string fallback) const;
    /// Empty if it is left out.
    [[nodiscard]] std::vector<std::string> texts(std::string_view name) const;
    /// Values are clamped as by `integer_input`.
    [[nodiscard]] Integers integers(std::string_view name,
                                    std::optional<Integers> fallback = {}) const;
    /// An attribute of any numeric kind, as a constant.
    [[nodiscard]] Tensor tensor(std::string_view name) const;

    /// A list that older opsets give as an attribute and newer ones as an input. One that is not
    /// given either way is empty.
    [[nodiscard]] Integers list(std::string_view name, int index) const;

    /// The values of `tensor`, broadcast to `shape`.
    [[nodiscard]] Values expand(const Tensor& tensor, const Shape& shape) const;

    /// A view of `tensor` with these strides, from the element at `first`.
    [[nodiscard]] Tensor view(const Tensor& tensor, const Shape& shape, const Integers& strides,
                              std::int64_t first = 0) const;
};

}  // namespace partita::onnx_import
