// Functions that may end a model. They are not computed, but noted on the tensor, and refused if
// anything but a change of shape follows.

#include <array>

#include "onnx_import/operators/table.hpp"

namespace partita::onnx_import {
namespace {

Tensor with_tail(const Call& call, Tail tail) {
    Tensor x = call.input(0);
    if (x.is_constant()) {
        refuse("this operator is not piecewise linear");
    }
    x.tail = tail;
    x.tail_node = &call.node;
    return x;
}

Tensor sigmoid(const Call& call) { return with_tail(call, Tail::sigmoid); }

template <Tail tail>
Tensor softmax(const Call& call) {
    const Tensor& x = call.input(0);
    // Before opset 13 it runs over all dimensions from the axis on, and since then over that one.
    const bool flattens = call.opset < 13;
    const int axis = resolve_axis(call.integer("axis", flattens ? 1 : -1), x.rank());
    const std::int64_t covered =
        flattens ? size_of(std::span(x.shape).subspan(axis)) : x.shape[axis];
    if (covered < x.size() || covered < 2) {
        refuse(
            "it runs over {} of {} values at a time, so dropping it would change the outputs' "
            "order. Pick its input with --output-name {}",
            covered, x.size(), quote(call.node.inputs[0]));
    }
    return with_tail(call, tail);
}

Tensor logarithm(const Call& call) {
    Tensor x = call.input(0);
    if (x.tail != Tail::softmax) {
        refuse("this operator is not piecewise linear");
    }
    x.tail = Tail::log_softmax;
    return x;
}

}  // namespace

std::span<const Operator> tail_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Log", logarithm},
        {"LogSoftmax", softmax<Tail::log_softmax>, 1, "axis"},
        {"Sigmoid", sigmoid},
        {"Softmax", softmax<Tail::softmax>, 1, "axis"},
    });
    return rows;
}

}  // namespace partita::onnx_import
