#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "graph/graph.hpp"
#include "onnx_import/algebra/rounded.hpp"
#include "onnx_import/limits.hpp"

namespace partita::onnx_import {

/// A vector as an affine function of the neurons made so far, which are numbered through all
/// layers. A constant is the case without weights, so an operator is written once for both.
///
/// A row's error is relative to the largest neuron that the row has an entry for. A row with such
/// an error therefore keeps the entries that cancelled, as explicit zeros.
struct Affine {
    std::shared_ptr<const SparseMatrix> weights;
    std::vector<double> bias;
    /// One for each row, or empty if nothing was rounded or cancelled.
    std::vector<FoldingError> errors;
    /// The layer whose values these are, as they stand, or -1.
    int layer = -1;

    [[nodiscard]] int size() const { return static_cast<int>(bias.size()); }
    [[nodiscard]] bool is_constant() const { return weights == nullptr; }
    [[nodiscard]] std::int64_t nonzeros() const {
        return weights ? std::ssize(weights->values) : 0;
    }
    /// About what it takes in memory, in the units of a Budget.
    [[nodiscard]] std::int64_t numbers() const {
        constexpr int numbers_of_error = 3;
        return size() + nonzeros() + numbers_of_error * std::ssize(errors);
    }
    [[nodiscard]] SparseMatrix::Row row(int index) const {
        return weights ? weights->row(index) : SparseMatrix::Row{};
    }
    [[nodiscard]] FoldingError error(int index) const {
        return errors.empty() ? FoldingError{} : errors[index];
    }
    [[nodiscard]] bool is_exact() const {
        return std::all_of(errors.begin(), errors.end(), [](const FoldingError& error) {
            return error.weights + error.bias == 0;
        });
    }
    /// The constant part of a row.
    [[nodiscard]] Rounded offset(int index) const {
        return {bias[index], error(index).bias, error(index).cancelled_bias};
    }

    /// Appends a row's constant part, and what `row` says of its weights.
    void append(Rounded constant, FoldingError row = {}) {
        row.bias = constant.error;
        row.cancelled_bias = cancelled(constant);
        if (!errors.empty() ||
            row.weights + row.bias + row.cancelled_weight + row.cancelled_bias != 0) {
            errors.resize(bias.size());
            errors.push_back(row);
        }
        bias.push_back(constant.value);
    }
};

/// Values never change, so tensors share them.
using Values = std::shared_ptr<const Affine>;

inline Values share(Affine affine) { return std::make_shared<const Affine>(std::move(affine)); }

/// A matrix to multiply values by, built row by row. A row's columns may repeat, in any order.
struct LinearMap {
    SparseMatrix matrix;
    /// One for each entry, or empty if all are exact.
    std::vector<double> errors;

    /// Spends and reserves room for `rows` rows that have `entries` entries in all.
    LinearMap(std::int64_t rows, std::int64_t entries, Budget& budget);

    void add(std::int64_t column, Rounded factor) {
        if (factor.value == 0 && factor.error == 0) {
            return;
        }
        if (!errors.empty() || factor.error != 0) {
            errors.resize(matrix.nonzeros());
            errors.push_back(factor.error);
        }
        matrix.columns.push_back(static_cast<int>(column));
        matrix.values.push_back(factor.value);
    }
    void end_row() { matrix.end_row(); }

    [[nodiscard]] Rounded factor(int entry) const {
        return {matrix.values[entry], errors.empty() ? 0 : errors[entry]};
    }
};

/// The rows at `positions`, in that order.
Values copy_rows(const Affine& values, std::span<const int> positions, Budget& budget);

/// The rows of each part, one part after another.
Values stack(std::span<const Values> parts, Budget& budget);

/// `values` plus a constant of the same size.
Values shift(const Values& values, const Affine& constant, Budget& budget);

/// Refuses values whose arithmetic overflowed or is undefined.
void require_finite(const Affine& values);

}  // namespace partita::onnx_import
