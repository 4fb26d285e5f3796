// Functions that keep the order of a model's outputs. They are only noted on the tensor, and
// computed if anything but a change of shape follows.
#include "onnx_import/operators/tail.hpp"

#include <array>
#include <numeric>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// A score of minus infinity has the probability zero, and takes no part.
Tensor softmax_over(const Call& call, const Tensor& x, const std::vector<int>& axes, Tail tail) {
    Builder& builder = call.builder;
    Shape outer = x.shape;
    for (const int axis : axes) {
        outer[axis] = 1;
    }
    const std::vector<int> all_groups = broadcast_positions(outer, x.shape, call.budget());
    SparseMatrix memberships{.column_count = size_of(outer)};
    std::vector<int> unmasked;
    std::vector<int> places;
    for (int i = 0; i < x.size(); ++i) {
        const bool is_masked = std::isinf(x.values->bias[i]);
        places.push_back(is_masked ? 0 : 1 + memberships.row_count());
        if (!is_masked) {
            unmasked.push_back(i);
            memberships.add(all_groups[i], 1);
            memberships.end_row();
        } else if (tail == Tail::log_softmax) {
            refuse("its result is not finite");
        }
    }
    // Each is read several times, but a finite mask's constants have to stay in sight.
    Values scores = builder.select(x.values, unmasked);
    if (std::ranges::all_of(scores->bias, [](double bias) { return bias > masked_score; })) {
        scores = builder.shorten(scores);
    }
    const Values totals =
        builder.select(log_sum_exp(builder, scores, transpose(memberships)), memberships.columns);
    const Values logarithms = builder.add(scores, builder.scale(totals, Rounded{-1}));
    if (tail == Tail::log_softmax) {
        return x.with(logarithms);
    }
    const Values probabilities = builder.curve(logarithms, {Function::capped_exp});
    return x.with(builder.select(
        stack(std::array{share({.bias = {0}}), probabilities}, call.budget()), places));
}

Tensor with_tail(const Call& call, Tail tail) {
    Tensor x = call.input(0);
    x.tail = tail;
    x.tail_node = &call.node;
    if (x.is_constant()) {
        apply_tail(call.builder, x);
    }
    return x;
}

Tensor sigmoid(const Call& call) { return with_tail(call, Tail::sigmoid); }

template <Tail tail>
Tensor softmax(const Call& call) {
    const Tensor& x = call.input(0);
    // Before opset 13 it runs over all dimensions from the axis on, and since then over that one.
    const bool flattens = call.opset < 13;
    const int axis = resolve_axis(call.integer("axis", flattens ? 1 : -1), x.rank());
    std::vector<int> axes(flattens ? x.rank() - axis : 1);
    std::iota(axes.begin(), axes.end(), axis);
    const int covered = size_of(std::span(x.shape).subspan(axis, axes.size()));
    const bool has_mask =
        std::ranges::any_of(x.values->bias, [](double bias) { return std::isinf(bias); });
    return covered < x.size() || covered < 2 || has_mask ? softmax_over(call, x, axes, tail)
                                                         : with_tail(call, tail);
}

Tensor logarithm(const Call& call) {
    Tensor x = call.input(0);
    if (x.tail != Tail::softmax) {
        return curved(call, x, {Function::log});
    }
    x.tail = Tail::log_softmax;
    call.builder.logs_probabilities = true;
    return x;
}

}  // namespace

void apply_tail(Builder& builder, Tensor& tensor) {
    if (tensor.tail == Tail::none) {
        return;
    }
    builder.set_name(tensor.tail_node->name);
    const Call call{.node = *tensor.tail_node, .builder = builder};
    const Tensor flat = tensor.with({tensor.size()}, tensor.values);
    tensor.values = (tensor.tail == Tail::sigmoid ? curved(call, flat, {Function::sigmoid})
                                                  : softmax_over(call, flat, {0}, tensor.tail))
                        .values;
    tensor.tail = Tail::none;
    tensor.tail_node = nullptr;
    tensor.clamps = 0;
}

Graph graph_of_tail(Tail tail, int size) {
    Budget budget;
    Builder builder(size, budget);
    const Node node{.name = "the last node"};
    Tensor outputs{.shape = {size}, .values = builder.input(), .tail = tail, .tail_node = &node};
    apply_tail(builder, outputs);
    return builder.finish(std::move(outputs.values));
}

std::span<const Operator> tail_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Log", logarithm},
        {"LogSoftmax", softmax<Tail::log_softmax>, 1, "axis"},
        {"Sigmoid", sigmoid},
        {"Softmax", softmax<Tail::softmax>, 1, "axis", Accepts::mask},
    });
    return rows;
}

}  // namespace partita::onnx_import
