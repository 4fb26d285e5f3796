// Operators that give constants, and those that are supported only on constants. Exporters use them
// for arithmetic on shapes and on weights.

#include <algorithm>
#include <array>

#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {
namespace {

template <typename Element>
Tensor tabulate(const Call& call, Type type, const Shape& shape, Element element) {
    const int size = size_of(shape);
    call.budget().spend(size);
    Affine result;
    for (int i = 0; i < size; ++i) {
        result.append(element(i));
    }
    require_finite(result);
    return {type, shape, share(std::move(result))};
}

template <typename Operation>
Tensor binary(const Call& call, Type type, Operation function) {
    const Shape shape = broadcast(call.constant(0).shape, call.constant(1).shape);
    const Values a = call.expand(call.input(0), shape);
    const Values b = call.expand(call.input(1), shape);
    return tabulate(call, type, shape, [&](int i) { return function(a->offset(i), b->offset(i)); });
}

void require_integers(const Call& call) {
    for (int i = 0; i < call.input_count(); ++i) {
        if (is_float(call.constant(i).type)) {
            refuse("this operator is supported only on integers");
        }
    }
}

Tensor constant(const Call& call) {
    if (call.node.attributes.size() != 1) {
        refuse("it must have exactly one value");
    }
    return call.tensor(call.node.attributes.begin()->first);
}

Tensor constant_of_shape(const Call& call) {
    const Tensor fill =
        call.has("value") ? call.tensor("value") : constant_tensor(Type::float32, {}, {0});
    if (fill.size() != 1) {
        refuse("its value must be one number");
    }
    const Shape shape = call.integer_input(0);
    return fill.with(shape, call.expand(fill.with({}, fill.values), shape));
}

Tensor shape_of(const Call& call) {
    const Shape& shape = call.input(0).shape;
    const std::int64_t rank = std::ssize(shape);
    const auto place = [&](std::int64_t axis) {
        return std::clamp<std::int64_t>(axis < 0 ? axis + rank : axis, 0, rank);
    };
    const std::int64_t start = place(call.integer("start", 0));
    const std::int64_t end = std::max(place(call.integer("end", rank)), start);
    return constant_tensor(Type::int64, {end - start},
                           {shape.begin() + start, shape.begin() + end});
}

Tensor element_count(const Call& call) {
    return constant_tensor(Type::int64, {}, {static_cast<double>(call.input(0).size())});
}

Tensor range(const Call& call) {
    require_integers(call);
    const Rounded start = call.scalar(0);
    const Rounded delta = call.scalar(2);
    if (delta.value == 0) {
        refuse("its step is 0");
    }
    const double count = std::ceil((call.scalar(1).value - start.value) / delta.value);
    return tabulate(call, call.input(0).type,
                    {static_cast<std::int64_t>(std::clamp(count, 0.0, 0x1p53))},
                    [&](int i) { return start + delta * Rounded{static_cast<double>(i)}; });
}

Tensor modulo(const Call& call) {
    require_integers(call);
    const bool follows_dividend = call.flag("fmod");
    return binary(call, call.input(0).type, [&](Rounded a, Rounded b) {
        const Rounded rest{std::fmod(a.value, b.value)};
        return follows_dividend || rest.value * b.value >= 0 ? rest : rest + b;
    });
}

Tensor equal(const Call& call) {
    require_integers(call);
    return binary(call, Type::boolean,
                  [](Rounded a, Rounded b) { return Rounded{a.value == b.value ? 1.0 : 0.0}; });
}

Tensor negation(const Call& call) {
    return map_constant(call.constant(0), call.budget(),
                        [](Rounded x) { return Rounded{x.value == 0 ? 1.0 : 0.0}; });
}

/// Nothing is proven of a value that may be undefined. So this may say false, as long as its
/// readers go on to read that value.
Tensor is_nan(const Call& call) {
    const Tensor& x = call.input(0);
    Tensor result = tabulate(call, Type::boolean, x.shape, [](int) { return Rounded{}; });
    result.tested_for_nan = x.is_constant() ? nullptr : x.values;
    return result;
}

}  // namespace

std::span<const Operator> constant_operators() {
    static constexpr auto rows = std::to_array<Operator>({

        {"Constant", constant, 0, "value value_float value_floats value_int value_ints"},
        {"ConstantOfShape", constant_of_shape, 1, "value"},
        {"Equal", equal, 2},
        {"IsNaN", is_nan},
        {"Mod", modulo, 2, "fmod"},
        {"Not", negation},
        {"Range", range, 3},

        {"Shape", shape_of, 1, "end start", Accepts::anything},
        {"Size", element_count, 1, "", Accepts::anything},

    });
    return rows;
}

}  // namespace partita::onnx_import
