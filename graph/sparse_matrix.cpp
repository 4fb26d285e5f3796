#include "graph/sparse_matrix.hpp"

#include <numeric>

namespace partita {

double SparseMatrix::Row::dot(std::span<const double> vector) const {
    double sum = 0;
    for (std::size_t k = 0; k < size(); ++k) {
        sum += values[k] * vector[columns[k]];
    }
    return sum;
}

SparseMatrix selection(std::span<const int> columns, int column_count, double weight) {
    SparseMatrix matrix{.column_count = column_count};
    for (const int column : columns) {
        matrix.add(column, column < 0 ? 0 : weight);
        matrix.end_row();
    }
    return matrix;
}

SparseMatrix diagonal(int size, double weight) {
    std::vector<int> columns(size);
    std::iota(columns.begin(), columns.end(), 0);
    return selection(columns, size, weight);
}

SparseMatrix transpose(const SparseMatrix& matrix) {
    SparseMatrix result{.column_count = matrix.row_count(),
                        .row_starts = std::vector<int>(matrix.column_count + 1),
                        .columns = std::vector<int>(matrix.nonzeros()),
                        .values = std::vector<double>(matrix.nonzeros())};
    for (const int column : matrix.columns) {
        ++result.row_starts[column + 1];
    }
    std::partial_sum(result.row_starts.begin(), result.row_starts.end(), result.row_starts.begin());
    std::vector<int> next = result.row_starts;
    for (int i = 0; i < matrix.row_count(); ++i) {
        const auto row = matrix.row(i);
        for (std::size_t k = 0; k < row.size(); ++k) {
            const int place = next[row.columns[k]]++;
            result.columns[place] = i;
            result.values[place] = row.values[k];
        }
    }
    return result;
}

}  // namespace partita
