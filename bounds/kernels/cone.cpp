#include "bounds/kernels/cone.hpp"

#include <algorithm>
#include <cstring>

#include "bounds/kernels/kernel_product.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

template <class T>
PARTITA_VECTORISED void multiply_short_rows(const SparseMatrix& matrix, Direction direction,
                                            std::span<const int> rows, int first_row,
                                            int first_column, std::span<Lanes<T>> vectors) {
    for (const int neuron : rows) {
        const SparseMatrix::Row row = matrix.row(neuron - first_row);
        for (std::size_t k = 0; k < row.size(); ++k) {
            const int source = first_column + row.columns[k];
            const bool forward = direction == Direction::forward;
            const Lanes<T>& from = vectors[forward ? source : neuron];
            Lanes<T>& to = vectors[forward ? neuron : source];
            const auto weight = static_cast<T>(row.values[k]);
            PARTITA_EACH_LANE(lane) { to[lane] += weight * from[lane]; }
        }
    }
}

void count_neurons(const Cone::Layer& layer) {
    count_work(cost::neuron * static_cast<double>(layer.live.size()) +
               cost::curve * (layer.end_curved - layer.first_curved));
}

template <class T>
void multiply_unpacked(const PackedGraph& packed, const Cone& cone, int layer, Direction direction,
                       std::span<Lanes<T>> vectors) {
    const std::vector<FlatLayer>& layers = packed.graph().layers;
    for (const Term& term : packed.layer(layer).unpacked) {
        if (const Kernel* kernel = term.weights.kernel()) {
            const int from = direction == Direction::forward ? term.source : layer;
            const int to = direction == Direction::forward ? layer : term.source;
            multiply_add(
                *kernel, direction,
                Selection<const Lanes<T>>{cone.layer(from).live, layers[from].begin,
                                          vectors.data()},
                Selection<Lanes<T>>{cone.layer(to).live, layers[to].begin, vectors.data()});
        } else {
            multiply_short_rows(*term.weights.matrix(), direction, cone.layer(layer).live,
                                layers[layer].begin, layers[term.source].begin, vectors);
        }
    }
}

}  // namespace

void Cone::trace(const PackedGraph& packed, const NeuronBounds& bounds,
                 std::span<const Objective> objectives, bool with_all_inputs) {
    const FlatGraph& graph = packed.graph();
    layers_.resize(graph.layers.size());
    unstable_.clear();
    curved_.clear();
    reached_.assign(graph.size(), 0);
    std::fill_n(reached_.begin(), with_all_inputs ? graph.input_size() : 0, 1);
    int last = 0;
    for (const Objective& objective : objectives) {
        objective.for_each_term(graph, [&, reached = reached_.data()](int neuron, double) {
            reached[neuron] = 1;
            last = std::max(last, neuron);
        });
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
    layer.live.clear();
    layer.first_unstable = static_cast<int>(unstable_.size());
    layer.first_curved = static_cast<int>(curved_.size());
    std::vector<int>& others =
        graph.is_layer_of(Activation::curve, index) || graph.is_layer_of(Activation::product, index)
            ? curved_
            : layer.linear;
    const FlatLayer& range = graph.layers[index];
    for (int n = range.begin; n < range.end; ++n) {
        if (!reached_[n]) {
            // Most of a wide layer lies outside the cone, and is passed over at the speed of
            // memory.
            const void* next = std::memchr(&reached_[n], 1, range.end - n);
            if (next == nullptr) {
                break;
            }
            n = static_cast<int>(static_cast<const char*>(next) - reached_.data());
        }
        if (is_dead(graph, bounds, n)) {
            layer.dead.push_back(n);
        } else {
            (is_unstable(graph, bounds, n) ? unstable_ : others).push_back(n);
            layer.live.push_back(n);
        }
    }
    layer.end_unstable = static_cast<int>(unstable_.size());
    layer.end_curved = static_cast<int>(curved_.size());

    const auto& [forward, backward, unpacked, factors, live_count] = packed.layer(index);
    for (std::size_t k = 0; k < layer.live.size() && !factors.empty(); ++k) {
        const auto [x, y] = factors[layer.live[k] - range.begin];
        reached_[x] = reached_[y] = 1;
    }
    for (const Term& term : unpacked) {
        char* const reached = &reached_[graph.layers[term.source].begin];
        if (const Kernel* kernel = term.weights.kernel()) {
            for_each_reached(*kernel, Direction::backward, layer.live, range.begin,
                             [&](int column) { reached[column] = 1; });
            continue;
        }
        for (const int neuron : layer.live) {
            for (const int column : term.weights.matrix()->row(neuron - range.begin).columns) {
                reached[column] = 1;
            }
        }
    }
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
    count_neurons(part);
    for (const int neuron : part.live) {
        const auto bias = static_cast<float>(packed.graph().bias[neuron]);
        Lanes<float>& value = values[neuron];
        PARTITA_EACH_LANE(lane) { value[lane] = bias; }
    }
    multiply_add(packed.layer(layer).forward, part.forward_panels, values);
    multiply_unpacked(packed, cone, layer, Direction::forward, values);
    for (const int neuron : part.dead) {
        values[neuron] = {};
    }
}

template <class T>
void pass_back(const PackedGraph& packed, const Cone& cone, int layer,
               std::span<Lanes<T>> coefficients) {
    count_neurons(cone.layer(layer));
    for (const int neuron : cone.layer(layer).dead) {
        coefficients[neuron] = {};
    }
    multiply_add(packed.layer(layer).backward, cone.layer(layer).backward_panels, coefficients);
    multiply_unpacked(packed, cone, layer, Direction::backward, coefficients);
}

template void pass_back(const PackedGraph&, const Cone&, int, std::span<Lanes<float>>);
template void pass_back(const PackedGraph&, const Cone&, int, std::span<Lanes<double>>);

}  // namespace partita
