#include <algorithm>
#include <map>

#include "onnx_import/algebra/builder.hpp"

namespace partita::onnx_import {
namespace {

/// Calls `visit(source, row, begin, end)` for each run of a row's entries that is in one layer.
template <typename Visit>
void for_each_run(const Affine& sums, std::span<const DraftLayer> layers, Visit visit) {
    for (int i = 0; i < sums.size(); ++i) {
        const auto columns = sums.row(i).columns;
        for (auto begin = columns.begin(); begin != columns.end();) {
            const int source = layer_of(layers, *begin);
            const auto end = std::lower_bound(begin, columns.end(),
                                              layers[source].first_neuron + layers[source].size);
            visit(source, i, begin - columns.begin(), end - columns.begin());
            begin = end;
        }
    }
}

std::vector<Term> split_into_terms(const Affine& sums, std::span<const DraftLayer> layers,
                                   Budget& budget) {
    std::map<int, std::size_t> entries;
    for_each_run(sums, layers,
                 [&](int source, int, int begin, int end) { entries[source] += end - begin; });
    if (entries.empty()) {
        entries[0] = 0;  // A layer that is constant still hangs on the input.
    }
    budget.spend(sums.size(), std::ssize(entries));
    // The weights were spent for when they were made, but each further layer that has them is new.
    budget.spend(sums.weights.use_count() > 1 ? sums.nonzeros() : 0);

    std::map<int, SparseMatrix> matrices;
    for (const auto& [source, count] : entries) {
        SparseMatrix& matrix = matrices[source];
        matrix.column_count = layers[source].size;
        matrix.columns.reserve(count);
        matrix.values.reserve(count);
    }
    const auto start_row = [](SparseMatrix& matrix, int index) {
        matrix.row_starts.resize(index + 1, static_cast<int>(matrix.nonzeros()));
    };
    for_each_run(sums, layers, [&](int source, int index, int begin, int end) {
        SparseMatrix& matrix = matrices[source];
        start_row(matrix, index);
        const auto row = sums.row(index);
        const int first_neuron = layers[source].first_neuron;
        for (int k = begin; k < end; ++k) {
            matrix.add(row.columns[k] - first_neuron, row.values[k]);
        }
    });
    std::vector<Term> terms;
    for (auto& [source, matrix] : matrices) {
        start_row(matrix, sums.size());
        terms.push_back({source, std::move(matrix)});
    }
    return terms;
}

}  // namespace

int layer_of(std::span<const DraftLayer> layers, int neuron) {
    const auto after = std::partition_point(layers.begin(), layers.end(), [&](const auto& layer) {
        return layer.first_neuron <= neuron;
    });
    return static_cast<int>(after - layers.begin()) - 1;
}

Graph assemble(std::vector<DraftLayer> layers, Budget& budget) {
    std::map<int, Layer> needed = {{static_cast<int>(layers.size()) - 1, Layer{}}};
    for (int index = static_cast<int>(layers.size()) - 1; index > 0; --index) {
        DraftLayer& draft = layers[index];
        // Each draft is released once it is copied, so the weights are never all held twice.
        const Values sums = std::move(draft.sums);
        if (!needed.contains(index)) {
            continue;
        }
        budget.spend(sums.use_count() > 1 ? sums->nonzeros() : 0);
        needed[index] = {.name = draft.name,
                         .terms = draft.kernel ? std::vector{*draft.kernel}
                                               : split_into_terms(*sums, layers, budget),
                         .bias = sums->bias,
                         .activation = draft.activation,
                         .curve = draft.curve,
                         .folding_error = sums->errors};
        for (int i = 0; i < std::ssize(sums->errors); ++i) {
            needed[index].folding_error[i].is_on_entries =
                !draft.kernel && std::ranges::count(sums->row(i).values, 0.0) == 0;
        }
        for (const Term& term : needed[index].terms) {
            needed.try_emplace(term.source);
        }
    }
    needed.erase(0);

    Graph graph = graph_with_input(layers.front().size);
    std::vector<int> new_index(layers.size());
    for (auto& [index, layer] : needed) {
        for (Term& term : layer.terms) {
            term.source = new_index[term.source];
        }
        new_index[index] = static_cast<int>(graph.layers.size());
        graph.layers.push_back(std::move(layer));
    }
    return graph;
}

}  // namespace partita::onnx_import
