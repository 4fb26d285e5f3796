#include "graph/batch/cone.hpp"

#include <algorithm>

namespace partita {

void Cone::trace(const PackedGraph& packed, const NeuronBounds& bounds,
                 std::span<const Objective> objectives) {
    const FlatGraph& graph = packed.graph();
    layers_.resize(graph.layers.size());
    unstable_.clear();
    reached_.assign(graph.size(), 0);
    int last = 0;
    for (const Objective& objective : objectives) {
        for (const int neuron : objective.terms.columns) {
            reached_[neuron] = 1;
            last = std::max(last, neuron);
        }
    }
    depth_ = 1;
    while (graph.layers[depth_ - 1].end <= last) {
        ++depth_;
    }
    for (int index = depth_ - 1; index >= 0; --index) {
        trace_layer(packed, bounds, index);
    }
}

bool Cone::writes_into_cone(const PanelMatrix::Panel& panel) const {
    return std::any_of(panel.rows.begin(), panel.rows.begin() + panel.height,
                       [&](int row) { return reached_[row] != 0; });
}

void Cone::trace_layer(const PackedGraph& packed, const NeuronBounds& bounds, int index) {
    const FlatGraph& graph = packed.graph();
    Layer& layer = layers_[index];
    layer.linear.clear();
    layer.dead.clear();
    layer.first_unstable = static_cast<int>(unstable_.size());
    for (int n = graph.layers[index].begin; n < graph.layers[index].end; ++n) {
        if (!reached_[n]) {
            continue;
        }
        if (is_dead(graph, bounds, n)) {
            layer.dead.push_back(n);
        } else {
            (is_unstable(graph, bounds, n) ? unstable_ : layer.linear).push_back(n);
        }
    }
    layer.end_unstable = static_cast<int>(unstable_.size());

    const auto& [forward, backward, live_count] = packed.layer(index);
    layer.forward_panels.clear();
    for (int p = 0; p < std::ssize(forward.panels); ++p) {
        if (writes_into_cone(forward.panels[p])) {
            layer.forward_panels.push_back(p);
            for (const int column : forward.columns_of(forward.panels[p])) {
                reached_[column] = 1;
            }
        }
    }
    layer.backward_panels.clear();
    for (int p = 0; p < std::ssize(backward.panels); ++p) {
        if (writes_into_cone(backward.panels[p])) {
            layer.backward_panels.push_back(p);
        }
    }
}

PARTITA_VECTORISED
void compute_sums(const PackedGraph& packed, const Cone& cone, int layer,
                  std::span<Lanes<float>> values) {
    const Cone::Layer& part = cone.layer(layer);
    const auto unstable =
        cone.unstable().subspan(part.first_unstable, part.end_unstable - part.first_unstable);
    for (const std::span<const int> neurons : {std::span<const int>(part.linear), unstable}) {
        for (const int neuron : neurons) {
            const auto bias = static_cast<float>(packed.graph().bias[neuron]);
            Lanes<float>& value = values[neuron];
            PARTITA_EACH_LANE(lane) { value[lane] = bias; }
        }
    }
    multiply_add(packed.layer(layer).forward, part.forward_panels, values);
    for (const int neuron : part.dead) {
        values[neuron] = {};
    }
}

}  // namespace partita
