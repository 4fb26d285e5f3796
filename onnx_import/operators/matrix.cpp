// Products of matrices.

#include <algorithm>
#include <array>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// A tensor seen as a batch of matrices.
struct Matrices {
    Values values;
    Shape batch;
    std::int64_t rows = 0;
    std::int64_t columns = 0;
    std::int64_t row_stride = 0;
    std::int64_t column_stride = 0;

    [[nodiscard]] int position(int matrix, std::int64_t row, std::int64_t column) const {
        return static_cast<int>(matrix * rows * columns + row * row_stride +
                                column * column_stride);
    }
};

Matrices as_matrices(const Values& values, const Shape& shape, bool transposed = false) {
    const std::int64_t rows = shape[shape.size() - 2];
    const std::int64_t columns = shape.back();
    const Shape batch(shape.begin(), shape.end() - 2);
    return transposed ? Matrices{values, batch, columns, rows, 1, columns}
                      : Matrices{values, batch, rows, columns, columns, 1};
}

/// At least the entries that a constant gives to a map.
std::int64_t entries_in(const Affine& weights) {
    return weights.errors.empty() ? weights.size() - std::ranges::count(weights.bias, 0.0)
                                  : weights.size();
}

/// Whether each row of `a` is multiplied by one matrix that is large and mostly not zero.
bool suits_kernel(const Matrices& a, const Matrices& b) {
    constexpr int sparsest = 4;
    if (a.values->is_constant() || !b.values->is_constant() || a.column_stride != 1 ||
        size_of(b.batch) != 1) {
        return false;
    }
    const std::int64_t entries = entries_in(*b.values);
    return entries * sparsest >= b.values->size() &&
           entries * size_of(a.batch) * a.rows > least_entries_of_kernel;
}

Values by_kernel(const Call& call, const Matrices& a, const Matrices& b) {
    return call.builder.convolve(
        {.repeats = static_cast<int>(size_of(a.batch) * a.rows),
         .inputs = static_cast<int>(b.rows),
         .outputs = static_cast<int>(b.columns)},
        Windows{}, *b.values,
        [&](int, int output, int input, int) { return b.position(0, input, output); }, a.values);
}

Tensor product(const Call& call, const Matrices& a, const Matrices& b) {
    if (a.columns != b.rows) {
        refuse("the shapes {} and {} do not fit", describe_shape(call.input(0).shape),
               describe_shape(call.input(1).shape));
    }
    const Shape batch = broadcast(a.batch, b.batch);
    Shape shape = batch;
    shape.insert(shape.end(), {a.rows, b.columns});
    if (suits_kernel(a, b)) {
        return call.input(0).with(shape, by_kernel(call, a, b));
    }
    LinearMap map(size_of(shape), size_of(shape) * a.columns, call.budget());
    const std::vector<int> from_a = broadcast_positions(a.batch, batch, call.budget());
    const std::vector<int> from_b = broadcast_positions(b.batch, batch, call.budget());

    const bool b_is_weights = b.values->is_constant();
    const bool both_vary = !b_is_weights && !a.values->is_constant();
    std::vector<std::array<int, 2>> pairs;
    const Affine& weights = *(b_is_weights ? b : a).values;
    for (int element = 0; element < size_of(shape); ++element) {
        const std::int64_t matrix = element / (a.rows * b.columns);
        const std::int64_t row = element / b.columns % a.rows;
        const std::int64_t column = element % b.columns;
        for (std::int64_t k = 0; k < a.columns; ++k) {
            const int in_a = a.position(from_a[matrix], row, k);
            const int in_b = b.position(from_b[matrix], k, column);
            if (both_vary) {
                map.add(std::ssize(pairs), {1});
                pairs.push_back({in_a, in_b});
            } else {
                map.add(b_is_weights ? in_a : in_b, weights.offset(b_is_weights ? in_b : in_a));
            }
        }
        map.end_row();
    }
    const Values summands = both_vary ? call.builder.multiply(a.values, b.values, pairs)
                                      : (b_is_weights ? a : b).values;
    return call.input(0).with(shape, call.builder.apply(std::move(map), summands));
}

Tensor mat_mul(const Call& call) {
    const Tensor& a = call.input(0);
    const Tensor& b = call.input(1);
    if (a.rank() == 0 || b.rank() == 0) {
        refuse("a factor is a scalar");
    }
    // A vector counts as a row on the left and a column on the right, and that dimension is
    // dropped.
    Tensor result =
        product(call, as_matrices(a.values, a.rank() == 1 ? Shape{1, a.size()} : a.shape),
                as_matrices(b.values, b.rank() == 1 ? Shape{b.size(), 1} : b.shape));
    if (a.rank() == 1) {
        result.shape.erase(result.shape.end() - 2);
    }
    if (b.rank() == 1) {
        result.shape.pop_back();
    }
    return result;
}

Tensor gemm(const Call& call) {
    const Tensor& a = call.input(0);
    const Tensor& b = call.input(1);
    // Since opset 29, A is a vector, a matrix or a batch of matrices.
    const bool takes_any_rank = call.opset >= 29;
    if (b.rank() != 2 || (takes_any_rank ? a.rank() == 0 : a.rank() != 2)) {
        refuse("the shapes {} and {} are not {}", describe_shape(a.shape), describe_shape(b.shape),
               takes_any_rank ? "a vector or more, and a matrix" : "both matrices");
    }
    const bool transposed = call.flag("transA");
    const Matrices left = a.rank() == 1 ? as_matrices(a.values, {1, a.size()})
                                        : as_matrices(a.values, a.shape, transposed);
    Tensor result = product(call, left, as_matrices(b.values, b.shape, call.flag("transB")));
    if (a.rank() == 1) {
        result.shape.erase(result.shape.begin());
    }
    result.values = call.builder.scale(result.values, Rounded{call.number("alpha", 1)});
    if (call.has_input(2)) {
        const Values addend = call.builder.scale(call.expand(call.input(2), result.shape),
                                                 Rounded{call.number("beta", 1)});
        result.values = call.builder.add(result.values, addend);
    }
    return result;
}

}  // namespace

Tensor times_transpose(const Call& call, const Tensor& a, const Tensor& b) {
    return product(call, as_matrices(a.values, a.shape), as_matrices(b.values, b.shape, true));
}

std::span<const Operator> matrix_operators() {
    static constexpr auto rows = std::to_array<Operator>({
        {"Gemm", gemm, 3, "alpha beta transA transB"},
        {"MatMul", mat_mul, 2},
    });
    return rows;
}

}  // namespace partita::onnx_import
