#include "onnx_import/algebra/product.hpp"

#include <algorithm>

namespace partita::onnx_import {

std::int64_t Multiplier::work(const LinearMap& map, const Affine& values) {
    std::int64_t count = 0;
    for (const int column : map.matrix.columns) {
        count += std::ssize(values.row(column).columns);
    }
    return count;
}

std::int64_t Multiplier::entries(const LinearMap& map, const Affine& values) {
    std::int64_t count = 0;
    for (int i = 0; i < map.matrix.row_count(); ++i) {
        for (const int source : map.matrix.row(i).columns) {
            for (const int column : values.row(source).columns) {
                entry_for(column);
            }
        }
        count += std::ssize(row_);
        release_places();
        row_.clear();
    }
    return count;
}

Affine Multiplier::multiply(const LinearMap& map, const Affine& values, std::int64_t entries) {
    Affine result;
    SparseMatrix matrix;
    matrix.columns.reserve(entries);
    matrix.values.reserve(entries);
    for (int i = 0; i < map.matrix.row_count(); ++i) {
        Rounded offset;
        FoldingError inherited;
        for (int k = map.matrix.row_starts[i]; k < map.matrix.row_starts[i + 1]; ++k) {
            const int source = map.matrix.columns[k];
            const Rounded factor = map.factor(k);
            offset = offset + factor * values.offset(source);
            const FoldingError error = values.error(source);
            if (error.weights != 0) {
                inherited.weights =
                    sum_up(inherited.weights, product_up(magnitude(factor), error.weights));
            }
            inherited.cancelled_weight = std::max(inherited.cancelled_weight,
                                                  std::abs(factor.value) * error.cancelled_weight);
            const auto row = values.row(source);
            for (std::size_t j = 0; j < row.size(); ++j) {
                Rounded& sum = entry_for(row.columns[j]);
                sum = sum + factor * Rounded{row.values[j]};
            }
        }
        result.append(offset, finish_row(matrix, inherited));
    }
    if (!values.is_constant()) {
        result.weights = std::make_shared<const SparseMatrix>(std::move(matrix));
    }
    require_finite(result);
    return result;
}

Rounded& Multiplier::entry_for(int column) {
    int& place = places_[column];
    if (place == unused) {
        place = static_cast<int>(row_.size());
        row_.push_back({.column = column});
    }
    return row_[place].sum;
}

void Multiplier::release_places() {
    for (const Entry& entry : row_) {
        places_[entry.column] = unused;
    }
}

FoldingError Multiplier::finish_row(SparseMatrix& matrix, FoldingError error) {
    release_places();
    const auto by_column = [](const Entry& a, const Entry& b) { return a.column < b.column; };
    if (!std::is_sorted(row_.begin(), row_.end(), by_column)) {
        std::sort(row_.begin(), row_.end(), by_column);
    }
    for (const Entry& entry : row_) {
        error.weights = sum_up(error.weights, entry.sum.error);
        error.cancelled_weight = std::max(error.cancelled_weight, cancelled(entry.sum));
    }
    for (const Entry& entry : row_) {
        if (entry.sum.value != 0 || error.weights != 0) {
            matrix.columns.push_back(entry.column);
            matrix.values.push_back(entry.sum.value);
        }
    }
    matrix.end_row();
    row_.clear();
    return error;
}

}  // namespace partita::onnx_import
