#include "bounds/kernels/panel_matrix.hpp"

#include <algorithm>
#include <iterator>
#include <tuple>

namespace partita {
namespace {

/// The rows that have entries, with rows of like columns next to each other.
std::vector<int> rows_by_pattern(const SparseMatrix& matrix) {
    std::vector<std::tuple<int, int, std::size_t, int>> keys;
    for (int i = 0; i < matrix.row_count(); ++i) {
        if (const auto row = matrix.row(i); row.size() > 0) {
            keys.emplace_back(row.columns.front(), row.columns.back(), row.size(), i);
        }
    }
    std::sort(keys.begin(), keys.end());
    std::vector<int> rows;
    rows.reserve(keys.size());
    for (const auto& key : keys) {
        rows.push_back(std::get<3>(key));
    }
    return rows;
}

/// The time that a panel takes. Below four rows the kernel waits on latency, so they are free.
std::size_t panel_cost(std::size_t height, std::size_t width) {
    return std::max<std::size_t>(height, 4) * width;
}

void append_panel(const SparseMatrix& matrix, std::span<const int> rows,
                  std::span<const int> columns, int row_offset, int column_offset,
                  PanelMatrix& packed) {
    PanelMatrix::Panel panel{.height = static_cast<int>(rows.size()),
                             .width = static_cast<int>(columns.size()),
                             .first_column = packed.columns.size(),
                             .first_weight = packed.weights.size()};
    for (const int column : columns) {
        packed.columns.push_back(column + column_offset);
    }
    packed.weights.resize(panel.first_weight + rows.size() * columns.size());
    for (int r = 0; r < panel.height; ++r) {
        panel.rows[r] = rows[r] + row_offset;
        const auto row = matrix.row(rows[r]);
        std::size_t place = 0;
        for (std::size_t k = 0; k < row.size(); ++k) {
            while (columns[place] != row.columns[k]) {
                ++place;
            }
            packed.weights[panel.first_weight + place * rows.size() + r] = row.values[k];
        }
    }
    packed.panels.push_back(panel);
}

}  // namespace

PanelMatrix pack_panels(const SparseMatrix& matrix, int row_offset, int column_offset) {
    const std::vector<int> rows = rows_by_pattern(matrix);
    const auto tallest = static_cast<std::size_t>(tallest_panel());
    PanelMatrix packed;
    packed.weights.reserve(matrix.nonzeros() + matrix.nonzeros() / 4);
    std::vector<int> columns;
    std::vector<int> merged;
    for (std::size_t first = 0; first < rows.size();) {
        const auto seed = matrix.row(rows[first]).columns;
        columns.assign(seed.begin(), seed.end());
        std::size_t height = 1;
        for (; height < tallest && first + height < rows.size(); ++height) {
            const auto next = matrix.row(rows[first + height]).columns;
            if (std::equal(next.begin(), next.end(), columns.begin(), columns.end())) {
                continue;
            }
            merged.clear();
            std::set_union(columns.begin(), columns.end(), next.begin(), next.end(),
                           std::back_inserter(merged));
            // A row left for the next panel costs about twice its length there.
            if (panel_cost(height + 1, merged.size()) >
                panel_cost(height, columns.size()) + 2 * next.size()) {
                break;
            }
            columns.swap(merged);
        }
        append_panel(matrix, std::span(rows).subspan(first, height), columns, row_offset,
                     column_offset, packed);
        first += height;
    }
    packed.float_weights.assign(packed.weights.begin(), packed.weights.end());
    return packed;
}

}  // namespace partita
