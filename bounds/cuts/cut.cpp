#include "bounds/cuts/cut.hpp"

#include <map>
#include <numeric>

namespace partita {

CutGroup::CutGroup(const FlatGraph& graph, std::vector<Cut> own)
    : cuts(std::move(own)),
      layer(graph.layer_of(cuts.front().neuron)),
      first_slot(second_variable(graph, graph.size())) {
    SparseMatrix terms;
    for (const Cut& cut : cuts) {
        for (std::size_t k = 0; k < cut.terms.size(); ++k) {
            const int column = cut.terms.columns[k];
            terms.add(column, cut.terms.values[k]);
            terms.column_count = std::max(terms.column_count, column + 1);
            reads_distances =
                reads_distances || (column >= second_variable(graph, 0) &&
                                    column < second_variable(graph, graph.input_size()));
        }
        terms.end_row();
    }
    forward_ = pack_panels(terms, first_slot, 0);
    backward_ = pack_panels(transpose(terms), 0, first_slot);
    counting_.resize(std::max(forward_.panels.size(), backward_.panels.size()));
    std::iota(counting_.begin(), counting_.end(), 0);
}

void add_cuts(const FlatGraph& graph, std::vector<Cut> cuts, NeuronBounds& bounds) {
    std::map<int, std::vector<Cut>> by_layer;
    for (Cut& cut : cuts) {
        by_layer[graph.layer_of(cut.neuron)].push_back(std::move(cut));
    }
    for (auto& [layer, own] : by_layer) {
        bounds.cuts.push_back(std::make_shared<const CutGroup>(graph, std::move(own)));
    }
}

}  // namespace partita
