#include "onnx_import/lowering.hpp"

#include <algorithm>

#include "onnx_import/gates.hpp"
#include "onnx_import/operators/tail.hpp"

namespace partita::onnx_import {
namespace {

/// Integers are held as doubles, so they must stay exact and must not wrap around.
void require_valid(const Tensor& tensor, const Node& node, Budget& budget) {
    // Those that depend on the input come from quantising, and may only be moved and compared.
    constexpr std::string_view keep_integers =
        "Clip Concat Expand Flatten Gather Identity MaxPool Pad QuantizeLinear Relu Reshape Slice "
        "Split Squeeze Tile Transpose Unsqueeze";
    size_of(tensor.shape);
    if (is_float(tensor.type) || (!tensor.is_constant() && has_word(keep_integers, node.op_type))) {
        return;
    }
    budget.spend(tensor.size());
    const Affine& values = *tensor.values;
    if (!values.is_constant() || !values.is_exact() ||
        !std::all_of(values.bias.begin(), values.bias.end(),
                     [&](double value) { return holds_integer(tensor.type, value); })) {
        refuse("its result is not a constant that {} holds exactly", name_of(tensor.type));
    }
}

void require_numbers(const std::string& name, const Tensor& tensor, Accepts accepts) {
    for (const double value : tensor.values->bias) {
        if (std::isfinite(value) ||
            (std::isinf(value) && accepts >= (value < 0 ? Accepts::mask : Accepts::infinity))) {
            continue;
        }
        if (!tensor.is_constant()) {
            refuse("{} holds an infinity from a mask, which only a Softmax may read", quote(name));
        }
        refuse("the weight {} holds {}", quote(name),
               std::isnan(value) ? "a NaN, as happens when training diverges" : "an infinity");
    }
}

/// `kept` is what takes the place of a tensor's false elements.
void require_nan_kept(const std::string& name, const Tensor* tensor, const Tensor* kept) {
    if (tensor != nullptr && tensor->tested_for_nan &&
        (kept == nullptr || kept->values != tensor->tested_for_nan)) {
        refuse("the test {} (IsNaN) is supported only in Where(IsNaN(x), y, x)", quote(name));
    }
}

/// Whether a runtime may have rounded a constant that `node` computed.
bool may_be_rounded(const Tensor& result, const Node& node) {
    const Affine& values = *result.values;
    return is_float(result.type) &&
           (node.inputs.size() > 1 || !values.is_exact() ||
            std::any_of(values.bias.begin(), values.bias.end(),
                        [&](double value) { return round_to(result.type, value) != value; }));
}

}  // namespace

std::string describe(const Node& node) {
    const std::string op_type = quote(node.op_type);
    const bool plain = op_type.size() == node.op_type.size() + 2;
    return fmt::format("node {} ({})", quote(node.name), plain ? node.op_type : op_type);
}

Lowering::Lowering(Document& document, Builder& builder)
    : opset_(document.opset), builder_(builder), dependence_(document) {
    for (auto& [name, weight] : document.weights) {
        if (weight.type == Type::other) {
            unreadable_weights_.insert(name);
        } else {
            define(name, constant_tensor(weight.type, weight.shape, std::move(weight.values)));
        }
    }
}

void Lowering::define(const std::string& name, Tensor tensor) {
    if (!tensor.is_constant()) {
        note_rounding(tensor.type);
    }
    release(name);
    held_ += tensor.values->numbers();
    tensors_.emplace(name, std::move(tensor));
}

void Lowering::release(const std::string& name) {
    if (const auto gone = tensors_.extract(name)) {
        held_ -= gone.mapped().values->numbers();
    }
}

void Lowering::note_rounding(Type type) {
    unit_roundoff_ = std::max(unit_roundoff_, unit_roundoff_of(type));
}

void Lowering::run(std::span<const Node* const> nodes, std::span<const std::string> outputs) {
    std::map<std::string_view, const Node*> last_reader;
    for (const Node* node : nodes) {
        for (const std::string& name : node->inputs) {
            last_reader[name] = node;
        }
    }
    for (const std::string& name : outputs) {
        last_reader[name] = nullptr;
    }
    for (const Node* node : nodes) {
        run(*node);
        for (const std::string& name : node->inputs) {
            if (last_reader[name] == node) {
                release(name);
            }
        }
        builder_.budget().settle(held_ + builder_.stored());
    }
}

void Lowering::run(const Node& node) {
    for (const std::string& name : node.inputs) {
        note_use(name);
    }
    dependence_.follow(node);
    try {
        lower(node);
    } catch (const Refusal& refusal) {
        reject(node, refusal.what());
    }
}

void Lowering::apply_tails(const Node& node, const Operator& row) {
    for (const std::string& name : node.inputs) {
        const auto found = tensors_.find(name);
        if (found == tensors_.end() || row.accepts == Accepts::anything ||
            (node.op_type == "Log" && found->second.tail == Tail::softmax)) {
            continue;
        }
        held_ -= found->second.values->numbers();
        apply_tail(builder_, found->second);
        held_ += found->second.values->numbers();
    }
}

const Tensor* Lowering::find(const std::string& name) const {
    const auto found = tensors_.find(name);
    return found == tensors_.end() ? nullptr : &found->second;
}

void Lowering::reject(const Node& node, std::string_view reason) {
    if (rejected_.insert(&node).second) {
        unsupported_.push_back(
            {.op_type = node.op_type, .message = fmt::format("{}: {}.", describe(node), reason)});
    }
}

void Lowering::note_use(const std::string& name) {
    if (const auto found = unsupported_outputs_.find(name); found != unsupported_outputs_.end()) {
        reject(*found->second, fmt::format("its output {} is not supported", quote(name)));
    }
}

const Tensor* Lowering::output(const std::string& name) {
    note_use(name);
    require_nan_kept(name, find(name), nullptr);
    return operand(name, Accepts::nothing_more);
}

const Tensor* Lowering::operand(const std::string& name, Accepts accepts) {
    if (unreadable_weights_.contains(name)) {
        refuse("the weight {} has an unsupported element type", quote(name));
    }
    const Tensor* tensor = find(name);
    if (tensor == nullptr) {
        return nullptr;
    }
    // One tensor may be read by very many nodes, so even looking at it has a price.
    constexpr int looks_per_number = 16;
    builder_.budget().spend(tensor->size() / looks_per_number);
    require_numbers(name, *tensor, accepts);
    return tensor;
}

void Lowering::lower(const Node& node) {
    const Operator& row = operator_for(node);
    Call call{.node = node, .opset = opset_, .builder = builder_};
    bool complete = true;
    for (const std::string& name : node.inputs) {
        call.inputs.push_back(name.empty() ? nullptr : operand(name, row.accepts));
        complete = complete && (name.empty() || call.inputs.back() != nullptr);
    }
    const bool gives_all = row.lower.index() == 1;
    for (std::size_t i = 1; !gives_all && i < node.outputs.size(); ++i) {
        if (!node.outputs[i].empty()) {
            unsupported_outputs_.emplace(node.outputs[i], &node);
        }
    }
    if (!complete) {
        dependence_.require_constants(node);
        return;
    }
    apply_tails(node, row);
    for (int i = 0; i < call.input_count(); ++i) {
        const bool is_condition = node.op_type == "Where" && i == 0 && call.has_input(2);
        require_nan_kept(node.inputs[i], call.inputs[i], is_condition ? call.inputs[2] : nullptr);
    }
    builder_.set_name(node.name);
    std::vector<Tensor> results =
        std::visit([&](auto function) { return std::vector<Tensor>{function(call)}; }, row.lower);
    for (Tensor& result : results) {
        follow_gates(call, result);
        if (node.op_type != "DequantizeLinear") {
            const bool only_moves = has_word(
                "Flatten Identity MaxPool Reshape Slice Squeeze Transpose Unsqueeze", node.op_type);
            result.grid = only_moves ? call.input(0).grid : std::nullopt;
        }
        require_valid(result, node, builder_.budget());
        if (result.is_constant() && row.accepts != Accepts::anything &&
            may_be_rounded(result, node)) {
            note_rounding(result.type);
        }
    }
    for (std::size_t i = 0; i < std::min(results.size(), node.outputs.size()); ++i) {
        define(node.outputs[i], std::move(results[i]));
    }
}

}  // namespace partita::onnx_import
