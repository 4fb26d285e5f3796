#include "onnx_import/algebra/affine.hpp"

#include <algorithm>

#include "onnx_import/shape.hpp"

namespace partita::onnx_import {
namespace {

/// What a row costs beside its entries: a bias, an error and a start.
constexpr int row_cost = 2;

SparseMatrix matrix_with_room(std::int64_t rows, std::int64_t entries, Budget& budget) {
    size_of(Shape{rows});
    budget.spend(row_cost * rows + entries);
    SparseMatrix matrix;
    matrix.row_starts.reserve(rows + 1);
    matrix.columns.reserve(entries);
    matrix.values.reserve(entries);
    return matrix;
}

/// Assembles values from rows of others.
class RowCopier {
public:
    RowCopier(std::int64_t rows, std::int64_t entries, bool constant, Budget& budget)
        : constant_(constant) {
        if (constant) {
            budget.spend(size_of(Shape{rows}));
        } else {
            matrix_ = matrix_with_room(rows, entries, budget);
        }
        result_.bias.reserve(rows);
    }

    void copy(const Affine& from, int index) {
        result_.append(from.offset(index), from.error(index));
        if (!constant_) {
            const auto row = from.row(index);
            matrix_.columns.insert(matrix_.columns.end(), row.columns.begin(), row.columns.end());
            matrix_.values.insert(matrix_.values.end(), row.values.begin(), row.values.end());
            matrix_.end_row();
        }
    }

    Values finish() {
        if (!constant_) {
            result_.weights = std::make_shared<const SparseMatrix>(std::move(matrix_));
        }
        return share(std::move(result_));
    }

private:
    bool constant_;
    SparseMatrix matrix_;
    Affine result_;
};

}  // namespace

LinearMap::LinearMap(std::int64_t rows, std::int64_t entries, Budget& budget)
    : matrix(matrix_with_room(rows, entries, budget)) {}

Values copy_rows(const Affine& values, std::span<const int> positions, Budget& budget) {
    std::int64_t entries = 0;
    for (const int position : positions) {
        entries += std::ssize(values.row(position).values);
    }
    RowCopier copier(std::ssize(positions), entries, values.is_constant(), budget);
    for (const int position : positions) {
        copier.copy(values, position);
    }
    return copier.finish();
}

Values stack(std::span<const Values> parts, Budget& budget) {
    if (parts.size() == 1) {
        return parts.front();
    }
    std::int64_t rows = 0;
    std::int64_t entries = 0;
    bool constant = true;
    for (const Values& part : parts) {
        rows += part->size();
        entries += part->nonzeros();
        constant = constant && part->is_constant();
    }
    RowCopier copier(rows, entries, constant, budget);
    for (const Values& part : parts) {
        for (int i = 0; i < part->size(); ++i) {
            copier.copy(*part, i);
        }
    }
    return copier.finish();
}

Values shift(const Values& values, const Affine& constant, Budget& budget) {
    budget.spend(values->size(), row_cost);
    if (constant.errors.empty() &&
        std::all_of(constant.bias.begin(), constant.bias.end(), [](double b) { return b == 0; })) {
        return values;
    }
    Affine result{.weights = values->weights};
    result.bias.reserve(values->size());
    for (int i = 0; i < values->size(); ++i) {
        result.append(values->offset(i) + constant.offset(i), values->error(i));
    }
    require_finite(result);
    return share(std::move(result));
}

void require_finite(const Affine& values) {
    // A weight that overflows makes the error of its row infinite or NaN.
    for (int i = 0; i < values.size(); ++i) {
        const FoldingError error = values.error(i);
        if (!std::isfinite(values.bias[i]) || !std::isfinite(error.weights + error.bias)) {
            refuse("its arithmetic gives an infinity or a NaN");
        }
    }
}

}  // namespace partita::onnx_import
