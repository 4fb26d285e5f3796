#include "tests/support/random_kernels.hpp"

#include <cmath>

namespace partita::testing {
namespace {

/// Calls `visit(site, element, input site)` for each element that lies on the image.
template <class Visit>
void for_each_tap(const Convolution& shape, Visit visit) {
    for (int site = 0; site < shape.side_out() * shape.side_out(); ++site) {
        for (int element = 0; element < shape.window * shape.window; ++element) {
            const int y =
                site / shape.side_out() * shape.stride + element / shape.window - shape.pad;
            const int x =
                site % shape.side_out() * shape.stride + element % shape.window - shape.pad;
            if (std::min(x, y) >= 0 && std::max(x, y) < shape.side) {
                visit(site, element, y * shape.side + x);
            }
        }
    }
}

Term identity(int source, int size) {
    SparseMatrix matrix{.column_count = size};
    for (int i = 0; i < size; ++i) {
        matrix.add(i, 1);
        matrix.end_row();
    }
    return {source, std::move(matrix)};
}

}  // namespace

Weights kernel_of(const Convolution& shape, const Matrix& weights) {
    Windows windows{.starts = std::vector<int>(shape.side_out() * shape.side_out() + 1),
                    .taps = {}};
    for_each_tap(shape, [&](int site, int element, int input) {
        windows.taps.push_back({element, input});
        std::for_each(windows.starts.begin() + site + 1, windows.starts.end(),
                      [](int& at) { ++at; });
    });
    return Weights(
        Kernel({shape.groups, shape.repeats, shape.inputs, shape.outputs, shape.side * shape.side},
               windows, [&](int group, int output, int input, int element) {
                   return weights[group * shape.outputs + output]
                                 [input * shape.window * shape.window + element];
               }));
}

Matrix written_out(const Convolution& shape, const Matrix& weights) {
    const int groups = shape.groups * shape.repeats;
    const int sites = shape.side_out() * shape.side_out();
    const int plane = shape.side * shape.side;
    Matrix rows(groups * shape.outputs * sites, std::vector<double>(groups * shape.inputs * plane));
    for (int output = 0; output < groups * shape.outputs; ++output) {
        for (int input = 0; input < shape.inputs; ++input) {
            for_each_tap(shape, [&](int site, int element, int place) {
                rows[output * sites +
                     site][(output / shape.outputs * shape.inputs + input) * plane + place] =
                    weights[output % weights.size()][input * shape.window * shape.window + element];
            });
        }
    }
    return rows;
}

Matrix random_weights(const Convolution& shape, Random& random) {
    return random.matrix(shape.groups * shape.outputs, shape.inputs * shape.window * shape.window);
}

Graph residual_graph(int side, int channels, int blocks, bool is_wild, Random& random) {
    constexpr int colours = 2;
    Graph graph = graph_with_input(colours * side * side);
    std::vector<double> scales(channels, 1);
    for (double& scale : scales) {
        scale = is_wild ? std::pow(10, random.uniform(-6, 6)) : 1;
    }
    const auto convolve = [&](int source, const Convolution& shape) {
        Matrix weights = random_weights(shape, random);
        for (int output = 0; output < channels; ++output) {
            for (int k = 0; k < std::ssize(weights[output]); ++k) {
                const int input = k / (shape.window * shape.window);
                weights[output][k] *= scales[output] / (source == 0 ? 1 : scales[input]);
            }
        }
        return Term{source, kernel_of(shape, weights)};
    };
    const auto add_layer = [&](std::vector<Term> terms) {
        std::vector<double> bias;
        for (const double scale : scales) {
            bias.resize(bias.size() + side * side, scale * random.uniform(-0.5, 0.5));
        }
        graph.layers.push_back(
            {.terms = std::move(terms), .bias = std::move(bias), .activation = Activation::relu});
        return static_cast<int>(graph.layers.size()) - 1;
    };
    int last = add_layer({convolve(0, {colours, channels, side})});
    for (int block = 0; block < blocks; ++block) {
        const Convolution first{channels, channels, side, 3, block == 1 ? 2 : 1};
        const Term skip = block == 1 ? convolve(last, {channels, channels, side, 1, 2, 0})
                                     : identity(last, channels * side * side);
        side = first.side_out();
        const int inner = add_layer({convolve(last, first)});
        last = add_layer({skip, convolve(inner, {channels, channels, side})});
    }
    Matrix head = random.matrix(3, channels * side * side);
    for (std::vector<double>& row : head) {
        for (int k = 0; k < std::ssize(row); ++k) {
            row[k] /= scales[k / (side * side)];
        }
    }
    graph.layers.push_back({.terms = {term(last, head)}, .bias = random.vector(3, -0.5, 0.5)});
    return graph;
}

}  // namespace partita::testing
