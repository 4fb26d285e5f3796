// Arithmetic that works element by element.

#include <array>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {

Tensor plus(const Call& call, const Tensor& a, const Tensor& b) {
    const Shape shape = broadcast(a.shape, b.shape);
    const Values first = call.expand(a, shape);
    return a.with(shape, call.builder.add(first, call.expand(b, shape)));
}

Tensor minus(const Call& call, const Tensor& a, const Tensor& b) {
    return plus(call, a, scaled(call, b, {-1}));
}

Tensor times(const Call& call, const Tensor& a, const Tensor& b) {
    const Shape shape = broadcast(a.shape, b.shape);
    if (b.is_constant() || a.is_constant()) {
        const Values values = call.expand(b.is_constant() ? a : b, shape);
        return a.with(shape,
                      call.builder.scale(values, *call.expand(b.is_constant() ? b : a, shape)));
    }
    if (a.values == b.values && a.shape == b.shape) {
        return curved(call, a, {Function::power, 2});
    }
    const std::vector<int> in_a = broadcast_positions(a.shape, shape, call.budget());
    const std::vector<int> in_b = broadcast_positions(b.shape, shape, call.budget());
    std::vector<std::array<int, 2>> pairs(in_a.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        pairs[i] = {in_a[i], in_b[i]};
    }
    return a.with(shape, call.builder.multiply(a.values, b.values, pairs));
}

Tensor scaled(const Call& call, const Tensor& a, Rounded factor) {
    return a.with(call.builder.scale(a.values, factor));
}

Tensor shifted(const Call& call, const Tensor& a, Rounded constant) {
    Affine one;
    one.append(constant);
    require_finite(one);
    return plus(call, a, a.with({}, share(std::move(one))));
}

Tensor curved(const Call& call, const Tensor& a, const Curve& curve) {
    return a.with(call.builder.curve(a.values, curve));
}

namespace {

Tensor neg(const Call& call) { return scaled(call, call.input(0), {-1}); }

/// A mask's minus infinities stay as they are, for a Softmax to read.
Tensor add(const Call& call) {
    std::array<Tensor, 2> finite = {call.input(0), call.input(1)};
    const Shape shape = broadcast(finite[0].shape, finite[1].shape);
    std::vector<int> masked;
    for (Tensor& summand : finite) {
        const std::vector<double>& bias = summand.values->bias;
        if (std::ranges::count(bias, -infinity) == 0) {
            continue;
        }
        const std::vector<int> positions = broadcast_positions(summand.shape, shape, call.budget());
        for (int i = 0; i < std::ssize(positions); ++i) {
            if (bias[positions[i]] == -infinity) {
                masked.push_back(i);
            }
        }
        Affine unmasked = *summand.values;
        std::ranges::replace(unmasked.bias, -infinity, 0);
        summand.values = share(std::move(unmasked));
    }
    Tensor total = plus(call, finite[0], finite[1]);
    if (!masked.empty()) {
        Affine values = *total.values;
        values.layer = -1;
        for (const int i : masked) {
            values.bias[i] = -infinity;
        }
        total.values = share(std::move(values));
    }
    return total;
}

Tensor sub(const Call& call) { return minus(call, call.input(0), call.input(1)); }

Tensor sum(const Call& call) {
    Tensor total = call.input(0);
    for (int i = 1; i < call.input_count(); ++i) {
        total = plus(call, total, call.input(i));
    }
    return total;
}

Tensor mean(const Call& call) {
    const Tensor total = sum(call);
    const Rounded count{static_cast<double>(call.input_count())};
    return total.with(call.builder.scale(total.values, Rounded{1} / count));
}

Tensor mul(const Call& call) { return times(call, call.input(0), call.input(1)); }

Tensor divide(const Call& call) {
    const Tensor& a = call.input(0);
    const Tensor& b = call.input(1);
    if (!b.is_constant()) {
        return times(call, a, curved(call, b, {Function::power, -1}));
    }
    const Shape shape = broadcast(a.shape, b.shape);
    const Values dividends = call.expand(a, shape);
    const Values divisors = call.expand(b, shape);
    call.budget().spend(divisors->size());
    Affine quotients;
    for (int i = 0; i < divisors->size(); ++i) {
        const Rounded dividend = a.is_constant() ? dividends->offset(i) : Rounded{1};
        const Rounded divisor = divisors->offset(i);
        if (divisor.value == 0) {
            refuse("it divides by zero");
        }
        // Integers divide towards zero.
        const Rounded remainder{is_float(a.type) ? 0 : std::fmod(dividend.value, divisor.value)};
        quotients.append((dividend + -remainder) / divisor);
    }
    require_finite(quotients);
    return a.with(shape, a.is_constant() ? share(std::move(quotients))
                                         : call.builder.scale(dividends, quotients));
}

Tensor batch_normalization(const Call& call) {
    const Tensor& x = call.input(0);
    // Before opset 14, the outputs for the running statistics are what asks for training.
    bool training = call.flag("training_mode");
    for (std::size_t i = 1; i < call.node.outputs.size(); ++i) {
        training = training || !call.node.outputs[i].empty();
    }
    if (training) {
        refuse("training_mode is not supported. Export the model after calling eval()");
    }
    // Since opset 9, a vector is a batch with one channel.
    if (x.rank() < (call.opset < 9 ? 2 : 1)) {
        refuse("its input {} has no channels", describe_shape(x.shape));
    }
    Shape shape = x.rank() == 1 ? Shape{1} : Shape(x.shape.begin() + 1, x.shape.end());
    if (call.flag("spatial", true)) {
        std::fill(shape.begin() + 1, shape.end(), 1);
    }
    const auto parameter = [&](int index) -> const Affine& {
        if (call.constant(index).size() != size_of(shape)) {
            refuse("{} does not have {} values", quote(call.node.inputs[index]), size_of(shape));
        }
        return *call.constant(index).values;
    };
    const Affine& scale = parameter(1);
    const Affine& bias = parameter(2);
    const Affine& average = parameter(3);
    const Affine& variance = parameter(4);
    const Rounded epsilon{call.number("epsilon", 1e-5F)};
    call.budget().spend(scale.size());
    Affine factors;
    Affine offsets;
    for (int i = 0; i < scale.size(); ++i) {
        const Rounded factor = scale.offset(i) / square_root(variance.offset(i) + epsilon);
        factors.append(factor);
        offsets.append(bias.offset(i) + -(factor * average.offset(i)));
    }
    require_finite(factors);
    require_finite(offsets);
    return plus(call, times(call, x, x.with(shape, share(std::move(factors)))),
                x.with(shape, share(std::move(offsets))));
}

/// scikit-learn's StandardScaler.
Tensor scaler(const Call& call) {
    const Tensor offset = call.tensor("offset");
    const Tensor scale = call.tensor("scale");
    require_finite(*offset.values);
    require_finite(*scale.values);
    const Tensor& x = call.input(0);
    Tensor result = times(call, minus(call, x, offset), scale);
    if (result.shape != x.shape || x.rank() > 2) {
        refuse("its offset and scale do not fit the input {}", describe_shape(x.shape));
    }
    result.type = Type::float32;
    return result;
}

}  // namespace

std::span<const Operator> arithmetic_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Add", add, 2, "", Accepts::mask},
        {"BatchNormalization", batch_normalization, 5, "epsilon momentum spatial training_mode"},
        {"Div", divide, 2},
        {"Mean", mean, any_number},
        {"Mul", mul, 2},
        {"Neg", neg},
        {"Sub", sub, 2},
        {"Sum", sum, any_number},
        {"ai.onnx.ml.Scaler", scaler, 1, "offset scale"},
    });
    return rows;
}

}  // namespace partita::onnx_import
