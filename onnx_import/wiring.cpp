#include "onnx_import/wiring.hpp"

namespace partita::onnx_import {

Wiring::Wiring(const Document& document) {
    const auto define = [&](const std::string& tensor, const Node* node) {
        if (!tensor.empty() && !producers_.emplace(tensor, node).second) {
            refuse("the tensor {} is defined twice", quote(tensor));
        }
    };
    for (const Declaration& input : document.inputs) {
        define(input.name, nullptr);
    }
    for (const auto& [name, weight] : document.weights) {
        define(name, nullptr);
    }
    for (const Node& node : document.nodes) {
        for (const std::string& output : node.outputs) {
            define(output, &node);
        }
    }
}

bool Wiring::defines(std::string_view tensor) const { return producers_.contains(tensor); }

const Node* Wiring::producer(std::string_view tensor) const {
    const auto found = producers_.find(tensor);
    return found == producers_.end() ? nullptr : found->second;
}

std::vector<const Node*> Wiring::schedule(const std::vector<std::string>& outputs) const {
    struct Visit {
        const Node* node = nullptr;
        std::size_t next_input = 0;
    };
    // Depth first with a stack of its own, as a chain of nodes may be very long.
    std::vector<Visit> path;
    std::map<const Node*, bool> finished;
    const auto reach = [&](const std::string& tensor) {
        if (!defines(tensor)) {
            refuse("the tensor {} is used, but nothing defines it", quote(tensor));
        }
        if (const Node* node = producer(tensor)) {
            const auto [state, is_new] = finished.emplace(node, false);
            if (is_new) {
                path.push_back({node});
            } else if (!state->second) {
                refuse("node {} depends on its own output", quote(node->name));
            }
        }
    };
    std::vector<const Node*> order;
    for (const std::string& output : outputs) {
        reach(output);
        while (!path.empty()) {
            const Node* node = path.back().node;
            const std::size_t index = path.back().next_input++;
            if (index == node->inputs.size()) {
                finished[node] = true;
                order.push_back(node);
                path.pop_back();
            } else if (!node->inputs[index].empty()) {
                reach(node->inputs[index]);
            }
        }
    }
    return order;
}

}  // namespace partita::onnx_import
