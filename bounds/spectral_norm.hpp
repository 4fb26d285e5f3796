#pragma once

#include <optional>

#include "graph/sparse_matrix.hpp"

namespace partita {

struct SpectralNorm {
    /// A number for which `shift I - M M'` has a Cholesky factor in doubles.
    double shift = 0;
    /// At least the largest singular value, with room for a checker to round otherwise.
    double bound = 0;
};

/// Within a few percent. Rows that share columns should be near to each other, as the work grows
/// with the square of their distance. It is empty if that would take seconds, or a number is
/// extreme.
std::optional<SpectralNorm> spectral_norm(const SparseMatrix& matrix);

}  // namespace partita
