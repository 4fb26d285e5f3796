#include "onnx_import/algebra/fuse.hpp"

#include <algorithm>
#include <optional>

#include "graph/rounding.hpp"
#include "onnx_import/algebra/rounded.hpp"

namespace partita::onnx_import {
namespace {

/// The layer's kernel, if it is nothing else.
const Kernel* bare_kernel(const Layer& layer) {
    const bool is_bare = layer.activation == Activation::none && layer.terms.size() == 1 &&
                         std::ranges::all_of(layer.bias, [](double bias) { return bias == 0; });
    return is_bare ? layer.terms.front().weights.kernel() : nullptr;
}

int channel_of(const Kernel& kernel, int row) {
    return row / kernel.rows().sites() % (kernel.distinct_groups() * kernel.rows().channels);
}

/// The factor of each channel, if `weights` only scales the kernel's rows by them.
std::optional<std::vector<double>> channel_factors(const Weights& weights, const Kernel& kernel) {
    const SparseMatrix* matrix = weights.matrix();
    if (matrix == nullptr || matrix->row_count() != matrix->column_count) {
        return std::nullopt;
    }
    std::vector<double> factors;
    for (int i = 0; i < matrix->row_count(); ++i) {
        const SparseMatrix::Row row = matrix->row(i);
        const double factor = row.size() == 0 ? 0 : row.values[0];
        if (channel_of(kernel, i) == std::ssize(factors)) {
            factors.push_back(factor);
        }
        if (row.size() > 1 || (row.size() == 1 && row.columns[0] != i) ||
            factor != factors[channel_of(kernel, i)]) {
            return std::nullopt;
        }
    }
    return factors;
}

/// The reader's errors once it reads the kernel's source, or nothing if they overflow.
std::optional<std::vector<FoldingError>> fused_errors(const Layer& reader, const Layer& inner,
                                                      std::span<const double> factors,
                                                      bool is_scaled) {
    std::vector<FoldingError> errors = reader.folding_error;
    if (errors.empty() && inner.folding_error.empty() && !is_scaled) {
        return errors;
    }
    errors.resize(reader.size());
    const Kernel& kernel = *inner.terms.front().weights.kernel();
    const std::vector<double> norms = kernel.channel_norms();
    const double length = 1.0 * kernel.tap_count() * kernel.columns().channels;
    for (int i = 0; i < reader.size(); ++i) {
        const double factor = std::abs(factors[channel_of(kernel, i)]);
        const double own = inner.folding_error.empty() ? 0 : inner.folding_error[i].weights;
        // The inner value is at most this many times the largest that it reads.
        const double gain = sum_up(rounded_up(norms[channel_of(kernel, i)], length), own);
        const double size = product_up(factor, gain);
        const double of_scaling =
            is_scaled ? sum_up(product_up(size, 0x1p-53), partita::Rounded::underflow) : 0;
        FoldingError& error = errors[i];
        error.weights = sum_up(product_up(error.weights, std::max(gain, 1.0)),
                               sum_up(product_up(factor, own), of_scaling));
        error.cancelled_weight *= std::max(gain, 1.0);
        error.is_on_entries = false;
        if (!std::isfinite(error.weights + error.cancelled_weight + size)) {
            return std::nullopt;
        }
    }
    return errors;
}

/// Returns whether the term now holds the kernel of `inner`, which it read before.
bool fuse(Layer& reader, Term& term, const Layer& inner) {
    const Kernel* kernel = bare_kernel(inner);
    if (kernel == nullptr ||
        std::ranges::count(reader.terms, inner.terms.front().source, &Term::source) > 0) {
        return false;
    }
    const auto factors = channel_factors(term.weights, *kernel);
    if (!factors) {
        return false;
    }
    const bool is_scaled = std::ranges::count(*factors, 1.0) < std::ssize(*factors);
    auto errors = fused_errors(reader, inner, *factors, is_scaled);
    if (!errors) {
        return false;
    }
    reader.folding_error = std::move(*errors);
    term = inner.terms.front();
    if (is_scaled) {
        Kernel scaled = *kernel;
        scaled.scale(*factors);
        term.weights = Weights(std::move(scaled));
    }
    return true;
}

}  // namespace

void fuse_kernels(Graph& graph) {
    std::vector<int> readers(graph.layers.size());
    for (const Layer& layer : graph.layers) {
        for (const Term& term : layer.terms) {
            ++readers[term.source];
        }
    }
    for (Layer& layer : graph.layers) {
        for (Term& term : layer.terms) {
            const int inner = term.source;
            if (readers[inner] == 1 && fuse(layer, term, graph.layers[inner])) {
                graph.layers[inner] = {};
            }
        }
        std::ranges::sort(layer.terms, {}, &Term::source);
    }
    std::vector<int> new_index;
    std::vector<Layer> kept;
    for (Layer& layer : graph.layers) {
        new_index.push_back(static_cast<int>(kept.size()));
        for (Term& term : layer.terms) {
            term.source = new_index[term.source];
        }
        if (layer.size() > 0 || kept.empty()) {
            kept.push_back(std::move(layer));
        }
    }
    graph.layers = std::move(kept);
}

}  // namespace partita::onnx_import
