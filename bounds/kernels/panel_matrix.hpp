#pragma once

#include <array>
#include <span>
#include <vector>

#include "bounds/kernels/lanes.hpp"
#include "graph/weights.hpp"

namespace partita {

/// A sparse matrix as small dense panels: a few rows that read the same columns. The rows of a
/// dense layer all do, and so do a convolution's channels at one position, even after dead neurons
/// are removed. So one kernel serves both, with all of a panel's sums held in registers.
struct PanelMatrix {
    static constexpr int max_height = 12;

    struct Panel {
        std::array<int, max_height> rows{};
        int height = 0;
        int width = 0;
        std::size_t first_column = 0;
        /// Where the panel's weights start. They are stored column by column.
        std::size_t first_weight = 0;
    };

    std::vector<Panel> panels;
    std::vector<int> columns;
    std::vector<double> weights;
    std::vector<float> float_weights;

    [[nodiscard]] std::span<const int> columns_of(const Panel& panel) const {
        return std::span(columns).subspan(panel.first_column, panel.width);
    }
};

/// The most rows whose sums fit this processor's registers.
int tallest_panel();

/// Packs the rows of `matrix` that are not empty. Rows and columns are renumbered by the offsets.
PanelMatrix pack_panels(const SparseMatrix& matrix, int row_offset, int column_offset);

/// `vectors[row] += sum(weight * vectors[column])` in every lane, for the chosen panels.
/// No row of the matrix is also one of its columns. `entries` is plain or absolute.
void multiply_add(const PanelMatrix& matrix, std::span<const int> panels,
                  std::span<Lanes<float>> vectors);
void multiply_add(const PanelMatrix& matrix, std::span<const int> panels,
                  std::span<Lanes<double>> vectors, Entries entries = Entries::plain);

}  // namespace partita
