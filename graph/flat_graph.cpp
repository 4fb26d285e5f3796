#include "graph/flat_graph.hpp"

#include <algorithm>

namespace partita {

int FlatGraph::end_neuron(double neuron_bias, Activation kind, FoldingError error) {
    weights.end_row();
    bias.push_back(neuron_bias);
    activation.push_back(kind);
    folding_error.push_back(error);
    weights.column_count = size();
    return size() - 1;
}

void FlatGraph::end_layer() { layers.push_back({layers.empty() ? 0 : layers.back().end, size()}); }

FlatGraph flatten(const Graph& graph) {
    FlatGraph flat;
    for (const Layer& layer : graph.layers) {
        std::vector<const Term*> terms;
        terms.reserve(layer.terms.size());
        for (const Term& term : layer.terms) {
            terms.push_back(&term);
        }
        std::sort(terms.begin(), terms.end(),
                  [](const Term* a, const Term* b) { return a->source < b->source; });
        for (int i = 0; i < layer.size(); ++i) {
            for (const Term* term : terms) {
                const auto row = term->weights.row(i);
                for (std::size_t k = 0; k < row.size(); ++k) {
                    flat.weights.add(flat.layers[term->source].begin + row.columns[k],
                                     row.values[k]);
                }
            }
            flat.end_neuron(layer.bias[i], layer.relu ? Activation::relu : Activation::none,
                            layer.folding_error.empty() ? FoldingError{} : layer.folding_error[i]);
        }
        flat.end_layer();
    }
    return flat;
}

Activity evaluate(const FlatGraph& graph, std::span<const double> input) {
    Activity activity{.sums = {input.begin(), input.end()}};
    activity.sums.resize(graph.size());
    activity.values = activity.sums;
    for (int n = graph.input_size(); n < graph.size(); ++n) {
        const double sum = graph.weights.row(n).dot(activity.values) + graph.bias[n];
        activity.sums[n] = sum;
        activity.values[n] = graph.is_rectified(n) ? std::max(sum, 0.0) : sum;
    }
    return activity;
}

}  // namespace partita
