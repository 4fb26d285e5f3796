#include "graph/batch/packed_rows.hpp"

#include <numeric>

namespace partita {

PackedRows::PackedRows(const FlatGraph& graph, PartitionRows rows)
    : neurons_(std::move(rows.neurons)),
      constants_(std::move(rows.constants)),
      first_slot_(graph.size()),
      counting_(graph.size()) {
    std::iota(counting_.begin(), counting_.end(), 0);
    for (const FlatLayer& range : graph.layers) {
        SparseMatrix terms{.column_count = range.begin};
        for (int k = 0; k < std::ssize(neurons_); ++k) {
            if (range.begin <= neurons_[k] && neurons_[k] < range.end) {
                const SparseMatrix::Row row = rows.terms.row(k);
                terms.columns.insert(terms.columns.end(), row.columns.begin(), row.columns.end());
                terms.values.insert(terms.values.end(), row.values.begin(), row.values.end());
            }
            terms.end_row();
        }
        layers_.push_back({.forward = pack_panels(terms, first_slot_, 0),
                           .backward = pack_panels(transpose(terms), 0, first_slot_)});
    }
}

}  // namespace partita
