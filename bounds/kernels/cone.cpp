#include "bounds/kernels/cone.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "bounds/kernels/kernel_product.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

template <class T>
PARTITA_VECTORISED void multiply_short_rows(const SparseMatrix& matrix, Direction direction,
                                            std::span<const int> rows, int first_row,
                                            int first_column, std::span<Lanes<T>> vectors,
                                            Entries entries = Entries::plain) {
    for (const int neuron : rows) {
        const SparseMatrix::Row row = matrix.row(neuron - first_row);
        for (std::size_t k = 0; k < row.size(); ++k) {
            const int source = first_column + row.columns[k];
            const bool forward = direction == Direction::forward;
            const Lanes<T>& from = vectors[forward ? source : neuron];
            Lanes<T>& to = vectors[forward ? neuron : source];
            const auto weight =
                static_cast<T>(entries == Entries::plain ? row.values[k] : std::abs(row.values[k]));
            PARTITA_EACH_LANE(lane) { to[lane] += weight * from[lane]; }
        }
    }
}

/// Calls `visit(source)` at least once for all that some neurons of a layer read through `terms`.
template <class Visit>
void for_each_source(const FlatGraph& graph, int layer, std::span<const Term> terms,
                     std::span<const int> neurons, Visit visit) {
    const int first = graph.layers[layer].begin;
    for (const Term& term : terms) {
        const auto visit_column = [&, offset = graph.layers[term.source].begin](int column) {
            visit(offset + column);
        };
        if (const Kernel* kernel = term.weights.kernel()) {
            for_each_reached(*kernel, Direction::backward, neurons, first, visit_column);
            continue;
        }
        for (const int neuron : neurons) {
            std::ranges::for_each(term.weights.matrix()->row(neuron - first).columns, visit_column);
        }
    }
}

void count_neurons(const Cone::Layer& layer) {
    count_work(cost::neuron * static_cast<double>(layer.live.size()) +
               cost::curve * (layer.end_curved - layer.first_curved));
}

/// The layer's product between `rows` and the cone below. Panels take other rows along. Only
/// doubles can be given `entries`.
template <class T, class... Options>
void multiply(const PackedGraph& packed, const Cone& cone, int layer, std::span<const int> rows,
              Direction direction, std::span<Lanes<T>> vectors, Options... entries) {
    const bool forward = direction == Direction::forward;
    const PackedGraph::Layer& weights = packed.layer(layer);
    multiply_add(forward ? weights.forward : weights.backward,
                 forward ? cone.layer(layer).forward_panels : cone.layer(layer).backward_panels,
                 vectors, entries...);
    const int first_row = packed.graph().layers[layer].begin;
    for (const Term& term : weights.unpacked) {
        const int first_column = packed.graph().layers[term.source].begin;
        if (const Kernel* kernel = term.weights.kernel()) {
            const std::span<const int> columns = cone.layer(term.source).live;
            multiply_add(
                *kernel, direction,
                Selection<const Lanes<T>>{forward ? columns : rows,
                                          forward ? first_column : first_row, vectors.data()},
                Selection<Lanes<T>>{forward ? rows : columns, forward ? first_row : first_column,
                                    vectors.data()},
                entries...);
        } else {
            multiply_short_rows(*term.weights.matrix(), direction, rows, first_row, first_column,
                                vectors, entries...);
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
    std::map<int, std::vector<int>> summed;
    const auto reach = [&](int neuron) {
        reached_[neuron] = 1;
        last = std::max(last, neuron);
    };
    for (const Objective& objective : objectives) {
        std::ranges::for_each(objective.terms.columns, reach);
        if (objective.layer > 0) {
            summed[objective.layer].push_back(objective.neuron);
        }
    }
    for (const auto& [layer, neurons] : summed) {
        for_each_source(graph, layer, graph.layers[layer].terms, neurons, reach);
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
    for_each_source(graph, index, unpacked, layer.live,
                    [reached = reached_.data()](int source) { reached[source] = 1; });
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
    multiply(packed, cone, layer, part.live, Direction::forward, values);
    for (const int neuron : part.dead) {
        values[neuron] = {};
    }
}

template <class T>
void pass_back(const PackedGraph& packed, const Cone& cone, int layer,
               std::span<Lanes<T>> coefficients) {
    count_neurons(cone.layer(layer));
    clear_dead(cone.layer(layer), coefficients);
    multiply(packed, cone, layer, cone.layer(layer).live, Direction::backward, coefficients);
}

void multiply_unstable_rows(const PackedGraph& packed, const Cone& cone, int layer,
                            Direction direction, Entries entries,
                            std::span<Lanes<double>> vectors) {
    multiply(packed, cone, layer, cone.unstable(layer), direction, vectors, entries);
}

template void pass_back(const PackedGraph&, const Cone&, int, std::span<Lanes<float>>);
template void pass_back(const PackedGraph&, const Cone&, int, std::span<Lanes<double>>);

}  // namespace partita
