#include "bounds/cuts/cut.hpp"

#include <numeric>

#include "graph/tolerances.hpp"

namespace partita {
namespace {

void extend_row(SparseMatrix& matrix, SparseMatrix::Row entries) {
    matrix.columns.insert(matrix.columns.end(), entries.columns.begin(), entries.columns.end());
    matrix.values.insert(matrix.values.end(), entries.values.begin(), entries.values.end());
}

}  // namespace

void ReluRows::add(int neuron, SparseMatrix::Row row, double constant, proof::Fact fact) {
    neurons.push_back(neuron);
    extend_row(terms, row);
    terms.end_row();
    constants.push_back(constant);
    facts.push_back(std::move(fact));
}

PackedRows::PackedRows(const FlatGraph& graph, const NeuronBounds& bounds)
    : graph_(&graph),
      facts_(bounds.trail ? graph.size() : 0),
      layers_(graph.layers.size()),
      counting_(slot(graph.input_size())) {
    std::iota(counting_.begin(), counting_.end(), 0);
    constants_.reserve(bounds.sums.size());
    for (const Interval& sum : bounds.sums) {
        constants_.push_back(std::max(sum.upper, 0.0) * (1 + tolerance::rounding(graph.size())));
    }
}

PackedRows::PackedRows(const FlatGraph& graph, const NeuronBounds& bounds, const ReluRows& rows)
    : PackedRows(graph, bounds) {
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        add_layer(layer, rows);
    }
}

void PackedRows::add_layer(int layer, const ReluRows& rows) {
    const FlatLayer& range = graph_->layers[layer];
    std::vector<int> places(range.size(), -1);
    for (int k = 0; k < std::ssize(rows.neurons); ++k) {
        if (range.begin <= rows.neurons[k] && rows.neurons[k] < range.end) {
            places[rows.neurons[k] - range.begin] = k;
            constants_[rows.neurons[k]] = rows.constants[k];
            if (!facts_.empty()) {
                facts_[rows.neurons[k]] = rows.facts[k];
            }
        }
    }
    SparseMatrix terms{.column_count = is_centred() ? slot(graph_->input_size()) : range.begin};
    for (const int place : places) {
        if (place >= 0) {
            extend_row(terms, rows.terms.row(place));
        }
        terms.end_row();
    }
    layers_[layer] = {.forward = pack_panels(terms, slot(range.begin), 0),
                      .backward = pack_panels(transpose(terms), 0, slot(range.begin))};
}

}  // namespace partita
