#pragma once

#include <memory>
#include <span>

#include "graph/kernel.hpp"
#include "graph/sparse_matrix.hpp"

namespace partita {

/// What a product takes of each weight.
enum class Entries { plain, absolute, squared };

/// A matrix that never changes, so that its copies share it: a sparse one, or a kernel.
class Weights {
public:
    // NOLINTNEXTLINE(google-explicit-constructor): a matrix is the plain kind of weights.
    Weights(SparseMatrix matrix)
        : matrix_(std::make_shared<const SparseMatrix>(std::move(matrix))) {}
    explicit Weights(Kernel kernel) : kernel_(std::make_shared<const Kernel>(std::move(kernel))) {}

    /// One of the two is null.
    [[nodiscard]] const SparseMatrix* matrix() const { return matrix_.get(); }
    [[nodiscard]] const Kernel* kernel() const { return kernel_.get(); }

    [[nodiscard]] int row_count() const {
        return matrix_ ? matrix_->row_count() : kernel_->size_of(kernel_->rows());
    }
    /// As if it were written out.
    [[nodiscard]] std::size_t nonzeros() const {
        return matrix_ ? matrix_->nonzeros() : kernel_->entries();
    }
    /// At least the number of a row's entries.
    [[nodiscard]] int row_length(int row) const {
        if (matrix_) {
            return static_cast<int>(matrix_->row(row).size());
        }
        const Windows& windows = kernel_->rows().windows;
        return static_cast<int>(windows[row % windows.count()].size()) *
               kernel_->columns().channels;
    }
    [[nodiscard]] std::size_t bytes() const;

    /// Whether both have the same entries, in the same form.
    bool operator==(const Weights& other) const {
        const auto same = [](const auto& a, const auto& b) {
            return a == b || (a && b && *a == *b);
        };
        return same(matrix_, other.matrix_) && same(kernel_, other.kernel_);
    }

    /// Calls `visit(column, weight)` for the nonzeros of a row, by ascending column.
    template <class Visit>
    void for_each_entry(int row, Visit visit) const {
        if (kernel_) {
            kernel_->for_each_entry(row, visit);
            return;
        }
        const SparseMatrix::Row entries = matrix_->row(row);
        for (std::size_t k = 0; k < entries.size(); ++k) {
            visit(entries.columns[k], entries.values[k]);
        }
    }

    /// Adds the product with `from` to `to`. Sums are taken in any order.
    void add_product(Direction direction, std::span<const double> from, std::span<double> to,
                     Entries entries = Entries::plain) const;

private:
    std::shared_ptr<const SparseMatrix> matrix_;
    std::shared_ptr<const Kernel> kernel_;
};

}  // namespace partita
