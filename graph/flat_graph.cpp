#include "graph/flat_graph.hpp"

#include <map>
#include <numeric>
#include <ranges>
#include <stdexcept>
#include <utility>

namespace partita {

FoldingError FlatGraph::folding_error(int neuron) const {
    const FlatLayer& layer = layers[layer_of(neuron)];
    return layer.folding_error.empty() ? FoldingError{} : layer.folding_error[neuron - layer.begin];
}

std::array<int, 2> FlatGraph::factors_of(int layer, int neuron) const {
    const auto [x, y] = partita::factors_of(layers[layer].terms, neuron - layers[layer].begin);
    return {layers[x.layer].begin + x.index, layers[y.layer].begin + y.index};
}

int FlatGraph::first_curved_layer() const {
    const auto is_straight = [&](const FlatLayer& layer) {
        return layer.size() == 0 || !partita::is_curved(activation[layer.begin]);
    };
    return static_cast<int>(std::ranges::find_if_not(layers, is_straight) - layers.begin());
}

std::size_t FlatGraph::nonzeros() const {
    std::size_t count = 0;
    for (const FlatLayer& layer : layers) {
        count += nonzeros_of(layer.terms);
    }
    return count;
}

NeuronRow FlatGraph::row(int neuron) const {
    const int layer = layer_of(neuron);
    const int length = row_length(layers[layer].terms, neuron - layers[layer].begin);
    NeuronRow result;
    result.columns.reserve(length);
    result.values.reserve(length);
    for_each_entry(layer, neuron, [&](int source, double weight) {
        result.columns.push_back(source);
        result.values.push_back(weight);
    });
    return result;
}

int FlatGraph::cone_order(int neuron) const {
    const FlatLayer& layer = layers[layer_of(neuron)];
    const int index = neuron - layer.begin;
    for (const Term& term : layer.terms) {
        if (const Kernel* kernel = term.weights.kernel()) {
            return layer.begin + index % kernel->rows().sites();
        }
    }
    // The longest row, as a skip connection reads another neuron for each channel.
    int first = 0;
    std::size_t longest = 0;
    for (const Term& term : layer.terms) {
        if (const SparseMatrix::Row row = term.weights.matrix()->row(index); row.size() > longest) {
            longest = row.size();
            first = layers[term.source].begin + row.columns[0];
        }
    }
    return first;
}

int FlatGraph::site_count(int layer) const {
    for (int index = layer; index < layer_count(); ++index) {
        for (const Term& term : layers[index].terms) {
            const Kernel* kernel = term.weights.kernel();
            if (kernel != nullptr && (index == layer || term.source == layer)) {
                return (index == layer ? kernel->rows() : kernel->columns()).sites();
            }
        }
    }
    return layers[layer].size();
}

int FlatGraph::add_neuron(SparseMatrix::Row row, double neuron_bias, Activation kind,
                          FoldingError error) {
    for (std::size_t k = 0; k < row.size(); ++k) {
        new_rows_.add(row.columns[k], row.values[k]);
    }
    new_rows_.end_row();
    new_errors_.push_back(error);
    bias.push_back(neuron_bias);
    activation.push_back(kind);
    twins.resize(has_twins() ? size() : 0);
    return size() - 1;
}

void FlatGraph::end_layer(const Curve& curve) {
    std::map<int, SparseMatrix> matrices;
    const auto start_row = [](SparseMatrix& matrix, int index) {
        matrix.row_starts.resize(index + 1, static_cast<int>(matrix.nonzeros()));
    };
    for (int i = 0; i < new_rows_.row_count(); ++i) {
        const SparseMatrix::Row row = new_rows_.row(i);
        for (std::size_t k = 0; k < row.size();) {
            const int source = layer_of(row.columns[k]);
            SparseMatrix& matrix = matrices[source];
            start_row(matrix, i);
            for (; k < row.size() && row.columns[k] < layers[source].end; ++k) {
                matrix.add(row.columns[k] - layers[source].begin, row.values[k]);
            }
        }
    }
    FlatLayer layer{.begin = layers.empty() ? 0 : layers.back().end,
                    .end = size(),
                    .folding_error = std::exchange(new_errors_, {}),
                    .curve = curve};
    for (auto& [source, matrix] : matrices) {
        start_row(matrix, layer.size());
        matrix.column_count = layers[source].size();
        layer.terms.push_back({source, std::move(matrix)});
    }
    layers.push_back(std::move(layer));
    new_rows_ = {};
}

void FlatGraph::spare_all_but(std::span<const int> goals) {
    is_spare_.assign(size(), 1);
    for (const int goal : goals) {
        is_spare_[goal] = 0;
    }
    std::vector<int> rows;
    for (const FlatLayer& layer : layers | std::views::reverse) {
        rows.clear();
        std::ranges::copy_if(std::views::iota(0, layer.size()), std::back_inserter(rows),
                             [&](int row) { return !is_spare(layer.begin + row); });
        for (const Term& term : layer.terms) {
            const std::span<char> sources = layers[term.source].part_of(is_spare_);
            auto left = std::ranges::count(sources, 1);
            const auto need = [&](int column) { left -= std::exchange(sources[column], 0); };
            if (const Kernel* kernel = term.weights.kernel()) {
                for_each_reached(*kernel, Direction::backward, rows, 0, need);
                continue;
            }
            for (std::size_t k = 0; k < rows.size() && left > 0; ++k) {
                std::ranges::for_each(term.weights.matrix()->row(rows[k]).columns, need);
            }
        }
    }
}

FlatGraph flatten(const Graph& graph) {
    // Room for a property's neurons, so that adding them does not copy the network's.
    std::size_t room = 0;
    for (const Layer& layer : graph.layers) {
        room += layer.size();
    }
    room += graph.output_size();
    FlatGraph flat;
    flat.bias.reserve(room);
    flat.activation.reserve(room);
    for (const Layer& layer : graph.layers) {
        flat.layers.push_back({flat.size(), flat.size() + layer.size(), layer.terms,
                               layer.folding_error, layer.curve});
        std::vector<Term>& terms = flat.layers.back().terms;
        std::ranges::sort(terms, {}, &Term::source);
        if (std::ranges::adjacent_find(terms, {}, &Term::source) != terms.end()) {
            throw std::logic_error("a layer reads one source twice");
        }
        flat.bias.insert(flat.bias.end(), layer.bias.begin(), layer.bias.end());
        flat.activation.resize(flat.size(), layer.activation);
        if (layer.twin > 0) {
            flat.twins.resize(flat.size());
            const std::span<int> own = flat.layers.back().part_of(flat.twins);
            std::iota(own.begin(), own.end(), flat.layers[layer.twin].begin);
        }
    }
    flat.twins.resize(flat.has_twins() ? flat.size() : 0);
    return flat;
}

Activity evaluate(const FlatGraph& graph, std::span<const double> input) {
    Activity activity{.sums = {input.begin(), input.end()}};
    activity.sums.resize(graph.size());
    activity.values = activity.sums;
    for (int index = 1; index < graph.layer_count(); ++index) {
        const FlatLayer& layer = graph.layers[index];
        if (graph.is_layer_of(Activation::product, index)) {
            for (int n = layer.begin; n < layer.end; ++n) {
                const auto [x, y] = graph.factors_of(index, n);
                activity.sums[n] = activity.values[x] * activity.values[y];
            }
        } else {
            add_products(graph, index, activity.values, layer.part_of(activity.sums));
        }
        for (int n = layer.begin; n < layer.end; ++n) {
            const double sum = activity.sums[n] += graph.bias[n];
            activity.values[n] = activate(graph.activation[n], layer.curve, sum).value;
        }
    }
    return activity;
}

std::vector<double> gradient_of(const FlatGraph& graph, const Activity& activity, int neuron) {
    std::vector<double> slopes(graph.size());
    slopes[neuron] = 1;
    std::vector<double> on_sums;
    for (int index = graph.layer_of(neuron); index > 0; --index) {
        const FlatLayer& layer = graph.layers[index];
        if (graph.is_layer_of(Activation::product, index)) {
            for (int n = layer.begin; n < layer.end; ++n) {
                const auto [x, y] = graph.factors_of(index, n);
                slopes[x] += slopes[n] * activity.values[y];
                slopes[y] += slopes[n] * activity.values[x];
            }
            continue;
        }
        on_sums.clear();
        for (int n = layer.begin; n < layer.end; ++n) {
            const double slope = activate(graph.activation[n], layer.curve, activity.sums[n]).slope;
            on_sums.push_back(slope == 0 ? 0 : slopes[n] * slope);
        }
        for (const Term& term : layer.terms) {
            term.weights.add_product(Direction::backward, on_sums,
                                     graph.layers[term.source].part_of(slopes));
        }
    }
    return slopes;
}

void add_products(const FlatGraph& graph, int layer, std::span<const double> values,
                  std::span<double> sums, Entries entries) {
    for (const Term& term : graph.layers[layer].terms) {
        term.weights.add_product(Direction::forward, graph.layers[term.source].part_of(values),
                                 sums, entries);
    }
}

}  // namespace partita
