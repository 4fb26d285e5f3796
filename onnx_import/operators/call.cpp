#include "onnx_import/operators/call.hpp"

#include <algorithm>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita::onnx_import {
namespace {

constexpr std::int64_t largest_integer = std::int64_t{1} << 53;

template <typename T>
T attribute(const Node& node, std::string_view name, std::optional<T> fallback) {
    const auto found = node.attributes.find(name);
    if (found == node.attributes.end()) {
        if (!fallback) {
            refuse("the attribute {} is missing", quote(name));
        }
        return std::move(*fallback);
    }
    if (const T* value = std::get_if<T>(&found->second)) {
        return *value;
    }
    refuse("the attribute {} has the wrong type", quote(name));
}

}  // namespace

Tensor constant_tensor(Type type, Shape shape, std::vector<double> values) {
    return {type, std::move(shape), share({.bias = std::move(values)})};
}

double step(Rounded value, Type type, double (*function)(double)) {
    const double result = function(value.value);
    if (is_float(type) && (value.error != 0 || round_to(type, value.value) != value.value)) {
        const double doubt =
            value.error +
            std::abs(value.value) *
                (type == Type::float16 ? tolerance::step_doubt_in_float16 : tolerance::step_doubt);
        if (function(value.value - doubt) != result || function(value.value + doubt) != result ||
            std::abs(value.value) <= doubt) {
            refuse("its result at the computed constant {} depends on rounding", value.value);
        }
    }
    return result;
}

const Tensor& Call::input(int index) const {
    if (!has_input(index)) {
        refuse("input {} is missing", index + 1);
    }
    return *inputs[index];
}

const Tensor& Call::constant(int index) const {
    if (!input(index).is_constant()) {
        refuse("{} must be a constant, but depends on the model's input",
               quote(node.inputs[index]));
    }
    return input(index);
}

Rounded Call::scalar(int index) const {
    if (constant(index).size() != 1) {
        refuse("{} must be one number", quote(node.inputs[index]));
    }
    return constant(index).values->offset(0);
}

Integers Call::integer_input(int index) const {
    const Tensor& given = constant(index);
    if (is_float(given.type)) {
        refuse("{} must hold integers", quote(node.inputs[index]));
    }
    budget().spend(given.size());
    Integers result;
    for (const double value : given.values->bias) {
        result.push_back(static_cast<std::int64_t>(
            std::clamp<double>(value, -largest_integer, largest_integer)));
    }
    return result;
}

std::int64_t Call::integer(std::string_view name, std::optional<std::int64_t> fallback) const {
    return attribute(node, name, fallback);
}

bool Call::flag(std::string_view name, bool fallback) const {
    const std::int64_t value = integer(name, fallback ? 1 : 0);
    if (value != 0 && value != 1) {
        refuse("the attribute {} is {}, not 0 or 1", quote(name), value);
    }
    return value == 1;
}

double Call::number(std::string_view name, double fallback) const {
    const auto value = attribute<double>(node, name, fallback);
    if (std::isnan(value)) {
        refuse("the attribute {} is NaN", quote(name));
    }
    return value;
}

std::string Call::text(std::string_view name, std::string fallback) const {
    return attribute<std::string>(node, name, std::move(fallback));
}

std::vector<std::string> Call::texts(std::string_view name) const {
    return attribute<std::vector<std::string>>(node, name, std::vector<std::string>());
}

Integers Call::integers(std::string_view name, std::optional<Integers> fallback) const {
    Integers values = attribute(node, name, std::move(fallback));
    for (std::int64_t& value : values) {
        value = std::clamp(value, -largest_integer, largest_integer);
    }
    return values;
}

Tensor Call::tensor(std::string_view name) const {
    const auto found = node.attributes.find(name);
    const Attribute* value = found == node.attributes.end() ? nullptr : &found->second;
    if (const auto* one = std::get_if<double>(value)) {
        return constant_tensor(Type::float32, {}, {*one});
    }
    if (const auto* one = std::get_if<std::int64_t>(value)) {
        return constant_tensor(Type::int64, {}, {static_cast<double>(*one)});
    }
    if (const auto* many = std::get_if<std::vector<double>>(value)) {
        return constant_tensor(Type::float32, {std::ssize(*many)}, *many);
    }
    if (const auto* many = std::get_if<Integers>(value)) {
        return constant_tensor(Type::int64, {std::ssize(*many)}, {many->begin(), many->end()});
    }
    auto stored = attribute<StoredTensor>(node, name, {});
    if (stored.type == Type::other) {
        refuse("the attribute {} has an unsupported element type", quote(name));
    }
    return constant_tensor(stored.type, std::move(stored.shape), std::move(stored.values));
}

Integers Call::list(std::string_view name, int index) const {
    if (has(name) && has_input(index)) {
        refuse("{} is given both as an attribute and as an input", quote(name));
    }
    return has_input(index) ? integer_input(index) : integers(name, Integers{});
}

Values Call::expand(const Tensor& tensor, const Shape& shape) const {
    if (tensor.shape == shape) {
        return tensor.values;
    }
    return builder.select(tensor.values, broadcast_positions(tensor.shape, shape, budget()));
}

Tensor Call::view(const Tensor& tensor, const Shape& shape, const Integers& strides,
                  std::int64_t first) const {
    return tensor.with(
        shape, builder.select(tensor.values, strided_positions(shape, strides, budget(), first)));
}

}  // namespace partita::onnx_import
