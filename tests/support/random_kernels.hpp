#pragma once

#include "tests/support/random_networks.hpp"

namespace partita::testing {

/// A square convolution.
struct Convolution {
    int inputs = 1;
    int outputs = 1;
    int side = 1;
    int window = 3;
    int stride = 1;
    int pad = 1;
    int groups = 1;
    int repeats = 1;

    [[nodiscard]] int side_out() const { return (side + 2 * pad - window) / stride + 1; }
};

/// `weights` has a row for each output channel, by input channel and then by element.
Weights kernel_of(const Convolution& shape, const Matrix& weights);

/// The same, written out by the definition.
Matrix written_out(const Convolution& shape, const Matrix& weights);

Matrix random_weights(const Convolution& shape, Random& random);

/// A stem, residual blocks of which the second halves the image, and three classes. With `is_wild`,
/// the channels' scales differ by up to twelve orders of magnitude.
Graph residual_graph(int side, int channels, int blocks, bool is_wild, Random& random);

}  // namespace partita::testing
