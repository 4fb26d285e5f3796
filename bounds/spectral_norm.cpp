#include "bounds/spectral_norm.hpp"

#include <numeric>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "graph/vectorised.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

constexpr double most_products = 2e9;

/// Power iteration comes from below, and after these steps is mostly within the first raise.
constexpr int power_steps = 24;
constexpr std::array raises{1.03, 1.1, 1.3, 2.0, 4.0};

PARTITA_VECTORISED
double dot(const double* one, const double* other, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; ++k) {
        sum += one[k] * other[k];
    }
    return sum;
}

/// A lower triangle. Each row runs from its first nonzero to the diagonal, and a Cholesky factor
/// fills in nothing else.
using Envelope = std::vector<std::vector<double>>;

/// For each row, how many rows back the first one is with which it shares a column.
std::vector<int> reaches_of(const SparseMatrix& matrix) {
    std::vector<int> first_rows(matrix.column_count, matrix.row_count());
    std::vector<int> reaches(matrix.row_count());
    for (int i = 0; i < matrix.row_count(); ++i) {
        for (const int column : matrix.row(i).columns) {
            first_rows[column] = std::min(first_rows[column], i);
            reaches[i] = std::max(reaches[i], i - first_rows[column]);
        }
    }
    return reaches;
}

Envelope gram_of(const SparseMatrix& matrix, std::span<const int> reaches) {
    const SparseMatrix columns = transpose(matrix);
    Envelope gram(matrix.row_count());
    for (int i = 0; i < matrix.row_count(); ++i) {
        gram[i].resize(reaches[i] + 1);
        const SparseMatrix::Row row = matrix.row(i);
        for (std::size_t k = 0; k < row.size(); ++k) {
            const SparseMatrix::Row column = columns.row(row.columns[k]);
            for (std::size_t m = 0; m < column.size() && column.columns[m] <= i; ++m) {
                gram[i][column.columns[m] - i + reaches[i]] += row.values[k] * column.values[m];
            }
        }
    }
    return gram;
}

double estimate_largest_eigenvalue(const Envelope& gram) {
    std::vector<double> vector(gram.size());
    for (std::size_t i = 0; i < gram.size(); ++i) {
        // Uneven, so that no symmetry hides the largest.
        vector[i] = 1 + std::sin(static_cast<double>(i * i));
    }
    double length = 0;
    for (int step = 0; step < power_steps; ++step) {
        std::vector<double> image(gram.size());
        for (int i = 0; i < std::ssize(gram); ++i) {
            const int reach = static_cast<int>(gram[i].size()) - 1;
            image[i] += dot(gram[i].data(), &vector[i - reach], reach + 1);
#pragma omp simd
            for (int k = 0; k < reach; ++k) {
                image[i - reach + k] += gram[i][k] * vector[i];
            }
        }
        length = std::sqrt(dot(image.data(), image.data(), static_cast<int>(image.size())));
        std::ranges::transform(image, vector.begin(), [&](double x) { return x / length; });
    }
    return length;
}

bool has_cholesky_factor(Envelope rows, double shift) {
    for (int i = 0; i < std::ssize(rows); ++i) {
        std::vector<double>& row = rows[i];
        const int reach = static_cast<int>(row.size()) - 1;
        for (int k = 0; k < reach; ++k) {
            const std::vector<double>& other = rows[i - reach + k];
            const int shared = std::min(k, static_cast<int>(other.size()) - 1);
            row[k] =
                (-row[k] - dot(&row[k - shared], &other.back() - shared, shared)) / other.back();
        }
        row.back() = std::sqrt(shift - row.back() - dot(row.data(), row.data(), reach));
        if (!(row.back() > 0)) {
            return false;
        }
    }
    return true;
}

}  // namespace

std::optional<SpectralNorm> spectral_norm(const SparseMatrix& matrix) {
    if (matrix.nonzeros() == 0) {
        return SpectralNorm{};
    }
    const std::vector<int> reaches = reaches_of(matrix);
    double products = 0;
    for (int i = 0; i < matrix.row_count(); ++i) {
        products += reaches[i] * (reaches[i] / 2.0 + static_cast<double>(matrix.row(i).size()));
    }
    if (products > most_products) {
        return std::nullopt;
    }
    count_work(products * cost::lone_tap);
    const Envelope gram = gram_of(matrix, reaches);
    const double estimate = estimate_largest_eigenvalue(gram);
    if (!(estimate > 1 / tolerance::largest_square && estimate < tolerance::largest_square)) {
        return std::nullopt;
    }
    // A factor that is found in doubles is that of a matrix within one sum's rounding of the trace
    // (Demmel, 1989). So is the Gram matrix, and neither trace is over the rows times the shift.
    const double terms = (matrix.row_count() + 1.0) * (matrix.row_count() + matrix.column_count);
    for (const double raise : raises) {
        if (const double shift = raise * estimate; has_cholesky_factor(gram, shift)) {
            return SpectralNorm{shift,
                                std::sqrt(rounded_up(shift, tolerance::norm_allowances * terms))};
        }
    }
    return std::nullopt;
}

}  // namespace partita
