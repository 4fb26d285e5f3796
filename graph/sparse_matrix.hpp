#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace partita {

/// A matrix in compressed rows, built row by row. A row's columns ascend, and no entry is zero.
struct SparseMatrix {
    /// The entries of one row, as two spans of equal length.
    struct Row {
        std::span<const int> columns;
        std::span<const double> values;

        [[nodiscard]] std::size_t size() const { return columns.size(); }
        [[nodiscard]] double dot(std::span<const double> vector) const;
    };

    int column_count = 0;
    std::vector<int> row_starts = {0};
    std::vector<int> columns;
    std::vector<double> values;

    [[nodiscard]] int row_count() const { return static_cast<int>(row_starts.size()) - 1; }
    [[nodiscard]] std::size_t nonzeros() const { return values.size(); }

    [[nodiscard]] Row row(int index) const {
        const std::size_t start = row_starts[index];
        const std::size_t size = row_starts[index + 1] - start;
        return {{columns.data() + start, size}, {values.data() + start, size}};
    }

    /// Appends an entry to the row being built, unless it is zero.
    void add(int column, double value) {
        if (value != 0) {
            columns.push_back(column);
            values.push_back(value);
        }
    }

    bool operator==(const SparseMatrix&) const = default;

    void end_row() { row_starts.push_back(static_cast<int>(columns.size())); }
};

/// Row k has `weight` in column `columns[k]`, or nothing if that is negative.
SparseMatrix selection(std::span<const int> columns, int column_count, double weight = 1);

/// `weight` times the identity.
SparseMatrix diagonal(int size, double weight = 1);

SparseMatrix transpose(const SparseMatrix& matrix);

}  // namespace partita
