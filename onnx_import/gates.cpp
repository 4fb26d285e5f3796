#include "onnx_import/gates.hpp"

#include <array>
#include <optional>

#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {

/// Its coefficients, from the constant up.
using Cubic = std::array<Rounded, 4>;

enum class GateKind { erf, sigmoid, tanh, softplus, tanh_of_softplus, ramp };

/// `offset + kind(inner(x))`. A ramp clamps to [0, 1].
struct Gate {
    GateKind kind;
    Cubic inner;
    Rounded offset;
};

/// `outer(x)`, times the gate if there is one, for each x of `base`. A number has no base.
struct Formula {
    Values base;
    Cubic outer;
    std::optional<Gate> gate;
};

namespace {

using MaybeFormula = std::optional<Formula>;

bool is_exactly(Rounded number, double value) { return number.value == value && number.error == 0; }

/// Whether it has no terms but those of these degrees.
bool has_only(const Cubic& cubic, std::initializer_list<int> degrees) {
    for (int degree = 0; degree < std::ssize(cubic); ++degree) {
        if (!is_exactly(cubic[degree], 0) && std::ranges::count(degrees, degree) == 0) {
            return false;
        }
    }
    return true;
}

Formula number_formula(Rounded number) { return {.outer = {number}}; }

MaybeFormula formula_of(const Call& call, int index) {
    if (!call.has_input(index)) {
        return std::nullopt;
    }
    const Tensor& x = call.input(index);
    if (x.is_constant()) {
        return x.size() == 1 && std::isfinite(x.values->bias[0])
                   ? MaybeFormula(number_formula(x.values->offset(0)))
                   : std::nullopt;
    }
    return x.formula ? *x.formula : Formula{x.values, {Rounded{}, Rounded{1}}};
}

bool share_a_base(const MaybeFormula& a, const MaybeFormula& b) {
    return a && b && (!a->base || !b->base || a->base == b->base) && !(a->gate && b->gate);
}

MaybeFormula product_of(const MaybeFormula& a, const MaybeFormula& b) {
    if (!share_a_base(a, b)) {
        return std::nullopt;
    }
    std::array<Rounded, 7> all{};
    for (std::size_t i = 0; i < a->outer.size(); ++i) {
        for (std::size_t j = 0; j < b->outer.size(); ++j) {
            all[i + j] = all[i + j] + a->outer[i] * b->outer[j];
        }
    }
    if (!std::all_of(all.begin() + 4, all.end(), [](Rounded c) { return is_exactly(c, 0); })) {
        return std::nullopt;
    }
    return Formula{
        a->base ? a->base : b->base, {all[0], all[1], all[2], all[3]}, a->gate ? a->gate : b->gate};
}

MaybeFormula total_of(const MaybeFormula& a, const MaybeFormula& b) {
    if (!share_a_base(a, b)) {
        return std::nullopt;
    }
    Formula total = b->gate ? *b : *a;
    const Formula& other = b->gate ? *a : *b;
    total.base = a->base ? a->base : b->base;
    if (!total.gate) {
        std::ranges::transform(a->outer, b->outer, total.outer.begin(), std::plus());
    } else if (has_only(total.outer, {0}) && has_only(other.outer, {0})) {
        total.gate->offset = total.gate->offset + other.outer[0] / total.outer[0];
    } else {
        return std::nullopt;
    }
    return total;
}

MaybeFormula gate_on(const MaybeFormula& x, GateKind kind) {
    if (x && x->gate && x->gate->kind == GateKind::softplus && kind == GateKind::tanh &&
        is_exactly(x->gate->offset, 0) && has_only(x->outer, {0}) && is_exactly(x->outer[0], 1)) {
        return Formula{x->base, x->outer, Gate{GateKind::tanh_of_softplus, x->gate->inner}};
    }
    return x && !x->gate ? MaybeFormula({x->base, {Rounded{1}}, Gate{kind, x->outer}})
                         : std::nullopt;
}

MaybeFormula quotient_of(const MaybeFormula& a, const MaybeFormula& b) {
    if (!a || !b || b->base) {
        return std::nullopt;
    }
    Formula quotient = *a;
    for (Rounded& coefficient : quotient.outer) {
        coefficient = coefficient / b->outer[0];
    }
    return quotient;
}

MaybeFormula formula_after(const Call& call) {
    const std::string& type = call.node.op_type;
    if (!has_word("Add Clip Div Erf HardSigmoid Mul Pow Sigmoid Softplus Tanh", type)) {
        return std::nullopt;
    }
    const MaybeFormula x = formula_of(call, 0);
    const MaybeFormula y = formula_of(call, 1);
    const auto second_is = [&](double number) {
        return y && !y->base && is_exactly(y->outer[0], number);
    };
    if (type == "Add" || type == "Mul" || type == "Div") {
        return type == "Add" ? total_of(x, y)
                             : (type == "Mul" ? product_of(x, y) : quotient_of(x, y));
    }
    if (type == "Pow") {
        return second_is(2) ? product_of(x, x)
                            : (second_is(3) ? product_of(x, product_of(x, x)) : std::nullopt);
    }
    if (type == "HardSigmoid") {
        return gate_on(total_of(product_of(x, number_formula({call.number("alpha", 0.2F)})),
                                number_formula({call.number("beta", 0.5)})),
                       GateKind::ramp);
    }
    if (type == "Clip") {
        const MaybeFormula top = formula_of(call, 2);
        return second_is(0) && top && !top->base && top->outer[0].value > top->outer[0].error
                   ? product_of(top, gate_on(quotient_of(x, top), GateKind::ramp))
                   : std::nullopt;
    }
    if (type == "Erf" || type == "Tanh") {
        return gate_on(x, type == "Erf" ? GateKind::erf : GateKind::tanh);
    }
    return gate_on(x, type == "Sigmoid" ? GateKind::sigmoid : GateKind::softplus);
}

/// x times a gate, as `factor * curve(rate * x)`.
struct Gated {
    Curve curve;
    Rounded rate;
    Rounded factor;
};

/// For x times the sigmoid of `rate x + cubic x^3`.
std::optional<Gated> gated_by_sigmoid(Rounded rate, Rounded cubic) {
    if (is_exactly(cubic, 0)) {
        return Gated{{Function::silu}, rate, Rounded{1} / rate};
    }
    const Rounded k = cubic / (rate * rate * rate);
    // The table's own error covers that of k.
    if (std::abs(k.value / usual_gelu_cubic - 1) < 1e-6 && k.error < 1e-14 * k.value) {
        return Gated{{Function::gelu_by_tanh, k.value}, rate, Rounded{1} / rate};
    }
    return std::nullopt;
}

std::optional<Gated> gated_by(const Gate& gate) {
    const Cubic& inner = gate.inner;
    const Rounded rate = inner[1];
    const bool is_odd = gate.kind == GateKind::erf || gate.kind == GateKind::tanh;
    if (!is_exactly(gate.offset, is_odd ? 1 : 0) || !std::isfinite((Rounded{1} / rate).error)) {
        return std::nullopt;
    }
    if (gate.kind == GateKind::sigmoid && has_only(inner, {1, 3})) {
        return gated_by_sigmoid(rate, inner[3]);
    }
    if (gate.kind == GateKind::tanh && has_only(inner, {1, 3})) {
        // 1 + tanh(t) = 2 S(2 t).
        std::optional<Gated> gated = gated_by_sigmoid(rate + rate, inner[3] + inner[3]);
        return gated ? Gated{gated->curve, gated->rate, gated->factor + gated->factor} : gated;
    }
    if (gate.kind == GateKind::erf && has_only(inner, {1})) {
        return Gated{{Function::gelu}, rate, Rounded{2} / rate};
    }
    if (gate.kind == GateKind::tanh_of_softplus && has_only(inner, {1})) {
        return Gated{{Function::mish}, rate, Rounded{1} / rate};
    }
    if (gate.kind == GateKind::ramp && has_only(inner, {0, 1}) && is_exactly(inner[0], 0.5)) {
        return Gated{{Function::hard_swish}, rate, Rounded{1} / rate};
    }
    return std::nullopt;
}

}  // namespace

void follow_gates(const Call& call, Tensor& result) {
    const MaybeFormula formula = result.is_constant() ? std::nullopt : formula_after(call);
    const bool is_elementwise = formula && formula->base && formula->base->size() == result.size();
    result.formula = is_elementwise ? std::make_shared<const Formula>(*formula) : nullptr;
    if (!is_elementwise || !formula->gate || !has_only(formula->outer, {1})) {
        return;
    }
    if (const std::optional<Gated> gated = gated_by(*formula->gate)) {
        Builder& builder = call.builder;
        const Values values =
            builder.curve(builder.scale(formula->base, gated->rate), gated->curve);
        result = result.with(builder.scale(values, gated->factor * formula->outer[1]));
    }
}

}  // namespace partita::onnx_import
