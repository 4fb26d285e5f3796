// Smooth functions that work element by element.
#include <array>
#include <cmath>
#include <numbers>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

template <Function function>
Tensor plain(const Call& call) {
    return curved(call, call.input(0), {function});
}

/// f(t / unit) times the unit.
Tensor in_units(const Call& call, const Curve& curve, Rounded unit) {
    return scaled(call, curved(call, scaled(call, call.input(0), Rounded{1} / unit), curve), unit);
}

Tensor gelu(const Call& call) {
    const std::string approximate = call.text("approximate", "none");
    if (approximate == "tanh") {
        constexpr Rounded pi{std::numbers::pi, 0x1p-52};
        return in_units(call, {Function::gelu_by_tanh, usual_gelu_cubic},
                        square_root(pi / Rounded{8}));
    }
    if (approximate != "none") {
        refuse("approximate {} is not supported", quote(approximate));
    }
    return in_units(call, {Function::gelu}, square_root({2}));
}

Tensor hard_swish(const Call& call) { return in_units(call, {Function::hard_swish}, {6}); }

double finite_number(const Call& call, std::string_view name, double fallback) {
    const double number = call.number(name, fallback);
    if (!std::isfinite(number)) {
        refuse("the attribute {} is infinite", quote(name));
    }
    return number;
}

Tensor swish(const Call& call) {
    const double alpha = finite_number(call, "alpha", 1);
    return alpha == 0 ? scaled(call, call.input(0), {0.5})
                      : in_units(call, {Function::silu}, Rounded{1} / Rounded{alpha});
}

Tensor elu(const Call& call) {
    return curved(call, call.input(0), {Function::elu, finite_number(call, "alpha", 1)});
}

Tensor selu(const Call& call) {
    const Curve curve{Function::elu, finite_number(call, "alpha", 1.67326319217681884765625)};
    return scaled(call, curved(call, call.input(0), curve),
                  {finite_number(call, "gamma", 1.05070102214813232421875)});
}

Tensor celu(const Call& call) {
    const double alpha = finite_number(call, "alpha", 1);
    if (alpha <= 0) {
        refuse("its alpha is not above zero");
    }
    return in_units(call, {Function::elu, 1}, {alpha});
}

Tensor root(const Call& call) {
    const Tensor& x = call.input(0);
    return x.is_constant() ? map_constant(x, call.budget(), square_root)
                           : curved(call, x, {Function::power, 0.5});
}

Tensor reciprocal(const Call& call) {
    const Tensor& x = call.input(0);
    return x.is_constant()
               ? map_constant(x, call.budget(), [](Rounded t) { return Rounded{1} / t; })
               : curved(call, x, {Function::power, -1});
}

Tensor power(const Call& call) {
    // Beyond this, few values neither overflow nor vanish.
    constexpr double largest_exponent = 64;
    const Tensor& given = call.constant(1);
    const Shape shape = broadcast(call.input(0).shape, given.shape);
    const std::vector<double>& exponents = given.values->bias;
    if (exponents.empty() || !given.values->is_exact() ||
        std::ranges::count(exponents, exponents[0]) < std::ssize(exponents) ||
        std::abs(exponents[0]) > largest_exponent) {
        refuse("its exponent must be one exact number, from -{0} to {0}", largest_exponent);
    }
    const double exponent = exponents[0];
    const Tensor x = call.input(0).with(shape, call.expand(call.input(0), shape));
    if (x.is_constant() && exponent >= 0 && exponent == std::floor(exponent)) {
        return map_constant(x, call.budget(), [&](Rounded t) {
            Rounded product{1};
            for (int k = 0; k < exponent; ++k) {
                product = product * t;
            }
            return product;
        });
    }
    if (exponent == 0 || exponent == 1) {
        return exponent == 1 ? x : shifted(call, scaled(call, x, {0}), {1});
    }
    return curved(call, x, {Function::power, exponent});
}

}  // namespace

std::span<const Operator> smooth_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Celu", celu, 1, "alpha"},
        {"Cos", plain<Function::cos>},
        {"Elu", elu, 1, "alpha"},
        {"Erf", plain<Function::erf>},
        {"Exp", plain<Function::exp>},
        {"Gelu", gelu, 1, "approximate"},
        {"HardSwish", hard_swish},
        {"Mish", plain<Function::mish>},
        {"Pow", power, 2},
        {"Reciprocal", reciprocal},
        {"Selu", selu, 1, "alpha gamma"},
        {"Sin", plain<Function::sin>},
        {"Softplus", plain<Function::softplus>},
        {"Sqrt", root},
        {"Swish", swish, 1, "alpha"},
        {"Tanh", plain<Function::tanh>},
    });
    return rows;
}

}  // namespace partita::onnx_import
