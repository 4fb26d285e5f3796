#include "graph/weights.hpp"

#include <cmath>

#include "graph/vector_product.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

template <class Entry>
void add_sparse_product(const SparseMatrix& matrix, Direction direction,
                        std::span<const double> from, std::span<double> to, Entry entry) {
    for (int i = 0; i < matrix.row_count(); ++i) {
        const SparseMatrix::Row row = matrix.row(i);
        if (direction == Direction::forward) {
            double sum = 0;
            for (std::size_t k = 0; k < row.size(); ++k) {
                sum += entry(row.values[k]) * from[row.columns[k]];
            }
            to[i] += sum;
        } else if (from[i] != 0) {
            for (std::size_t k = 0; k < row.size(); ++k) {
                to[row.columns[k]] += entry(row.values[k]) * from[i];
            }
        }
    }
}

}  // namespace

std::size_t Weights::bytes() const {
    if (matrix_) {
        return matrix_->nonzeros() * (sizeof(double) + sizeof(int)) + row_count() * sizeof(int);
    }
    return kernel_->weights<double>().size() * (sizeof(double) + sizeof(float)) +
           2 * kernel_->rows().windows.taps.size() * sizeof(Tap);
}

void Weights::add_product(Direction direction, std::span<const double> from, std::span<double> to,
                          Entries entries) const {
    count_work(static_cast<double>(nonzeros()) * (kernel_ ? cost::lone_tap : cost::lone_weight));
    if (kernel_) {
        multiply_add(*kernel_, direction, entries, from, to);
    } else if (entries == Entries::plain) {
        add_sparse_product(*matrix_, direction, from, to, [](double w) { return w; });
    } else if (entries == Entries::absolute) {
        add_sparse_product(*matrix_, direction, from, to, [](double w) { return std::abs(w); });
    } else {
        add_sparse_product(*matrix_, direction, from, to, [](double w) { return w * w; });
    }
}

}  // namespace partita
