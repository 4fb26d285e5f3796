// Recurrent layers, unrolled over their sequence.
#include <algorithm>
#include <array>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

enum class Cell { rnn, gru, lstm };

constexpr int gate_count(Cell cell) { return cell == Cell::rnn ? 1 : (cell == Cell::gru ? 3 : 4); }

/// One direction of a layer. Its states are matrices with a row for each sample.
class Recurrence {
public:
    Recurrence(const Call& call, Cell cell, int direction, int directions)
        : call_(call),
          cell_(cell),
          direction_(direction),
          directions_(directions),
          is_batch_first_(call.flag("layout")),
          batch_(call.input(0).shape[is_batch_first_ ? 0 : 1]),
          size_(
              call.integer("hidden_size", call.input(2).rank() == 3 ? call.input(2).shape[2] : 0)),
          on_input_(
              parameter(1, {size_of(Shape{gate_count(cell), size_}), call.input(0).shape[2]})),
          on_state_(parameter(2, {gate_count(cell) * size_, size_})),
          biases_(parameter(3, {1, 2 * gate_count(cell) * size_})),
          peepholes_(parameter(7, {1, 3 * size_})),
          hidden_(first_state(5)),
          memory_(first_state(6)) {}

    [[nodiscard]] const Tensor& hidden() const { return hidden_; }
    [[nodiscard]] const Tensor& memory() const { return memory_; }

    void take_step(std::int64_t time) {
        const Tensor& x = call_.input(0);
        const Integers strides = strides_of(x.shape);
        input_ = call_.view(x, {batch_, x.shape[2]}, {strides[is_batch_first_ ? 0 : 1], 1},
                            time * strides[is_batch_first_ ? 1 : 0]);
        switch (cell_) {
            case Cell::rnn:
                hidden_ = activated(0, "Tanh", sums_of(0));
                break;
            case Cell::gru:
                step_gru();
                break;
            case Cell::lstm:
                step_lstm();
                break;
        }
    }

private:
    [[nodiscard]] Tensor zeros(const Shape& shape) const {
        call_.budget().spend(size_of(shape));
        return constant_tensor(call_.input(0).type, shape, std::vector<double>(size_of(shape)));
    }

    void require_shape(int index, const Shape& shape) const {
        if (call_.input(index).shape != shape) {
            refuse("{} has the shape {}, not {}", quote(call_.node.inputs[index]),
                   describe_shape(call_.input(index).shape), describe_shape(shape));
        }
    }

    /// This direction's part of the weights, or of a vector that may be left out.
    [[nodiscard]] Tensor parameter(int index, const Shape& shape) const {
        const bool is_vector = index > 2;
        if (is_vector && !call_.has_input(index)) {
            return zeros(shape);
        }
        require_shape(index, is_vector ? Shape{directions_, shape[1]}
                                       : Shape{directions_, shape[0], shape[1]});
        return call_.view(call_.constant(index), shape, strides_of(shape),
                          direction_ * size_of(shape));
    }

    [[nodiscard]] Tensor first_state(int index) const {
        if (!call_.has_input(index)) {
            return zeros({batch_, size_});
        }
        require_shape(index, is_batch_first_ ? Shape{batch_, directions_, size_}
                                             : Shape{directions_, batch_, size_});
        const Integers strides = strides_of(call_.input(index).shape);
        return call_.view(call_.input(index), {batch_, size_},
                          {strides[is_batch_first_ ? 0 : 1], 1},
                          direction_ * strides[is_batch_first_ ? 1 : 0]);
    }

    [[nodiscard]] Tensor block_of(const Tensor& vector, int block) const {
        return call_.view(vector, {size_}, {1}, block * size_);
    }

    [[nodiscard]] Tensor affine(const Tensor& x, const Tensor& weights, int gate, int bias) const {
        const std::int64_t width = weights.shape[1];
        const Tensor own = call_.view(weights, {size_, width}, {width, 1}, gate * size_ * width);
        return plus(call_, times_transpose(call_, x, own), block_of(biases_, bias));
    }

    [[nodiscard]] Tensor from_input(int gate) const {
        return affine(input_, on_input_, gate, gate);
    }

    [[nodiscard]] Tensor from_state(int gate, const Tensor& state) const {
        return affine(state, on_state_, gate, gate_count(cell_) + gate);
    }

    [[nodiscard]] Tensor sums_of(int gate) const {
        const Tensor first = from_input(gate);
        return plus(call_, first, from_state(gate, hidden_));
    }

    /// Applies the cell's activation number `index`.
    [[nodiscard]] Tensor activated(int index, const std::string& usual, const Tensor& sums) const {
        const std::vector<std::string> names = call_.texts("activations");
        const int count = cell_ == Cell::rnn ? 1 : gate_count(cell_) - 1;
        if (!names.empty() && std::ssize(names) < count * directions_) {
            refuse("it names {} activations, not {}", names.size(), count * directions_);
        }
        const std::string& name = names.empty() ? usual : names[count * direction_ + index];
        if (name == "Relu") {
            return sums.with(call_.builder.relu(sums.values));
        }
        if (name != "Tanh" && name != "Sigmoid") {
            refuse("the activation {} is not supported", quote(name));
        }
        return curved(call_, sums, {name == "Tanh" ? Function::tanh : Function::sigmoid});
    }

    void step_gru() {
        const Tensor update = activated(0, "Sigmoid", sums_of(0));
        const Tensor reset = activated(0, "Sigmoid", sums_of(1));
        const Tensor kept = call_.flag("linear_before_reset")
                                ? times(call_, reset, from_state(2, hidden_))
                                : from_state(2, times(call_, reset, hidden_));
        const Tensor fresh = activated(1, "Tanh", plus(call_, from_input(2), kept));
        hidden_ = plus(call_, fresh, times(call_, update, minus(call_, hidden_, fresh)));
    }

    [[nodiscard]] Tensor lstm_gate(int gate) const {
        Tensor sums = sums_of(gate);
        if (call_.has_input(7)) {
            sums = plus(call_, sums, times(call_, memory_, block_of(peepholes_, gate)));
        }
        return activated(0, "Sigmoid", sums);
    }

    void step_lstm() {
        const Tensor admitted = lstm_gate(0);
        const Tensor fresh = times(call_, admitted, activated(1, "Tanh", sums_of(3)));
        memory_ = plus(call_, fresh, times(call_, lstm_gate(2), memory_));
        const Tensor shown = lstm_gate(1);
        hidden_ = times(call_, shown, activated(2, "Tanh", memory_));
    }

    const Call& call_;
    Cell cell_;
    int direction_;
    int directions_;
    bool is_batch_first_;
    std::int64_t batch_;
    std::int64_t size_;
    Tensor on_input_;
    Tensor on_state_;
    Tensor biases_;
    Tensor peepholes_;
    Tensor hidden_;
    Tensor memory_;
    Tensor input_;
};

/// Stacks tensors of one shape along a new axis.
Tensor stacked(const Call& call, std::vector<Tensor> parts, int axis) {
    for (Tensor& part : parts) {
        part.shape.insert(part.shape.begin() + axis, 1);
    }
    return join(call, parts, axis);
}

template <Cell cell>
std::vector<Tensor> recurrent(const Call& call) {
    const Tensor& x = call.input(0);
    const std::string way = call.text("direction", "forward");
    const int before_time = call.flag("layout") ? 1 : 0;
    if (x.rank() != 3 || x.size() == 0) {
        refuse("its input {} is not a batch of sequences", describe_shape(x.shape));
    }
    const std::int64_t length = x.shape[before_time];
    if (call.has_input(4) &&
        std::ranges::count(call.integer_input(4), length) < call.input(4).size()) {
        refuse("sequences shorter than the input are not supported");
    }
    if (!has_word("forward reverse bidirectional", way) || call.flag("input_forget")) {
        refuse("direction {} is not supported, or input_forget is set", quote(way));
    }
    const int directions = way == "bidirectional" ? 2 : 1;
    std::array<std::vector<Tensor>, 3> results;
    for (int direction = 0; direction < directions; ++direction) {
        const bool runs_back = direction == 1 || way == "reverse";
        Recurrence recurrence(call, cell, direction, directions);
        std::vector<Tensor> states;
        for (std::int64_t step = 0; step < length; ++step) {
            recurrence.take_step(runs_back ? length - 1 - step : step);
            states.push_back(recurrence.hidden());
        }
        if (runs_back) {
            std::ranges::reverse(states);
        }
        results[0].push_back(stacked(call, std::move(states), before_time));
        results[1].push_back(recurrence.hidden());
        results[2].push_back(recurrence.memory());
    }
    if (call.node.outputs.size() > (cell == Cell::lstm ? 3 : 2)) {
        refuse("it has too many outputs");
    }
    return {stacked(call, results[0], before_time + 1), stacked(call, results[1], before_time),
            stacked(call, results[2], before_time)};
}

}  // namespace

std::span<const Operator> recurrent_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"GRU", recurrent<Cell::gru>, 6,
         "activations direction hidden_size layout linear_before_reset"},
        {"LSTM", recurrent<Cell::lstm>, 8, "activations direction hidden_size input_forget layout"},
        {"RNN", recurrent<Cell::rnn>, 6, "activations direction hidden_size layout"},
    });
    return rows;
}

}  // namespace partita::onnx_import
