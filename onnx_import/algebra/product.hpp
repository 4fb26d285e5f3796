#pragma once

#include <cstdint>
#include <vector>

#include "onnx_import/algebra/affine.hpp"

namespace partita::onnx_import {

/// Multiplies maps with values, and bounds what that rounds. Its scratch space has a place for each
/// neuron, and is kept so that a product's time does not grow with the network before it.
class Multiplier {
public:
    /// Makes room for this many neurons in all.
    void resize(int neurons) { places_.resize(neurons, unused); }

    /// The number of multiplications in `map` * `values`.
    static std::int64_t work(const LinearMap& map, const Affine& values);

    /// The number of entries of `map` * `values`.
    std::int64_t entries(const LinearMap& map, const Affine& values);

    /// `map` * `values`, which has at most `entries` entries.
    Affine multiply(const LinearMap& map, const Affine& values, std::int64_t entries);

private:
    static constexpr int unused = -1;

    struct Entry {
        int column = 0;
        Rounded sum;
    };

    Rounded& entry_for(int column);
    void release_places();
    /// Moves the row to `matrix`, and returns `error` plus what the row's entries lost.
    FoldingError finish_row(SparseMatrix& matrix, FoldingError error);

    /// For each neuron, its place in `row_`.
    std::vector<int> places_;
    std::vector<Entry> row_;
};

}  // namespace partita::onnx_import
