// A kernel against the matrix that the definition of a convolution gives.

#include <gtest/gtest.h>

#include <cmath>

#include "bounds/kernels/kernel_product.hpp"
#include "graph/threads.hpp"
#include "tests/support/random_kernels.hpp"

namespace partita::testing {
namespace {

/// Channels on both sides of a block's width, strides, windows that miss the image, and groups.
const std::vector<Convolution> convolutions = {
    {3, 5, 6},          {70, 13, 3},        {9, 130, 4, 3, 2},     {64, 64, 1},
    {2, 3, 5, 1, 2, 0}, {2, 2, 2, 1, 1, 2}, {1, 1, 5, 3, 1, 1, 4}, {3, 2, 4, 2, 2, 0, 2, 3},
    {1, 2, 24},
};

/// The entry that takes `source` to `target`.
double entry_of(const Matrix& matrix, Direction direction, int target, int source) {
    return direction == Direction::forward ? matrix[target][source] : matrix[source][target];
}

TEST(Kernel, GivesTheRowsOfItsMatrixInOrder) {
    for (const Convolution& shape : convolutions) {
        Random random(shape.inputs);
        const Matrix weights = random_weights(shape, random);
        const Weights kernel = kernel_of(shape, weights);
        const Term expected = term(0, written_out(shape, weights));
        ASSERT_EQ(kernel.row_count(), expected.weights.row_count());
        EXPECT_EQ(kernel.nonzeros(), expected.weights.nonzeros());
        for (int i = 0; i < kernel.row_count(); ++i) {
            std::array<std::vector<std::pair<int, double>>, 2> rows;
            kernel.for_each_entry(i, [&](int j, double w) { rows[0].emplace_back(j, w); });
            expected.weights.for_each_entry(i,
                                            [&](int j, double w) { rows[1].emplace_back(j, w); });
            ASSERT_EQ(rows[0], rows[1]);
            EXPECT_EQ(kernel.row_length(i), std::ssize(rows[1]));
        }
    }
}

void check_vector_product(const Convolution& shape, Direction direction, Entries entries) {
    Random random(shape.outputs);
    const Matrix weights = random_weights(shape, random);
    const Weights kernel = kernel_of(shape, weights);
    const Matrix matrix = written_out(shape, weights);
    const Kernel& layout = *kernel.kernel();
    std::vector<double> from = random.vector(layout.size_of(layout.sources(direction)), -1, 1);
    std::ranges::replace_if(
        from, [](double value) { return value > 0.5; }, 0);
    std::vector<double> to(layout.size_of(layout.targets(direction)), 1);
    with_threads(2, [&] { kernel.add_product(direction, from, to, entries); });
    for (int i = 0; i < std::ssize(to); ++i) {
        double sum = 1;
        for (int j = 0; j < std::ssize(from); ++j) {
            const double w = entry_of(matrix, direction, i, j);
            sum += from[j] * (entries == Entries::plain      ? w
                              : entries == Entries::absolute ? std::abs(w)
                                                             : w * w);
        }
        ASSERT_NEAR(to[i], sum, 1e-12);
    }
}

TEST(Kernel, MultipliesOneVector) {
    for (const Convolution& shape : convolutions) {
        for (const Direction direction : {Direction::forward, Direction::backward}) {
            for (const Entries entries : {Entries::plain, Entries::absolute, Entries::squared}) {
                check_vector_product(shape, direction, entries);
            }
        }
    }
}

template <class T>
void check_batch_product(const Convolution& shape, Direction direction, int kept_of_four) {
    constexpr int first = 7;
    Random random(shape.side);
    const Matrix weights = random_weights(shape, random);
    const Weights owner = kernel_of(shape, weights);
    const Kernel& kernel = *owner.kernel();
    const Matrix matrix = written_out(shape, weights);
    const auto some_of = [&](const Kernel::Side& side) {
        std::vector<int> neurons;
        for (int n = 0; n < kernel.size_of(side); ++n) {
            if (random.below(4) < kept_of_four) {
                neurons.push_back(first + n);
            }
        }
        return neurons;
    };
    const std::vector<int> sources = some_of(kernel.sources(direction));
    const std::vector<int> targets = some_of(kernel.targets(direction));
    std::vector<Lanes<T>> from(sources.size());
    for (Lanes<T>& lanes : from) {
        std::ranges::generate(lanes, [&] { return static_cast<T>(random.uniform(-1, 1)); });
    }
    Lanes<T> ones;
    ones.fill(1);
    std::vector<Lanes<T>> to(first + kernel.size_of(kernel.targets(direction)), ones);
    multiply_add(kernel, direction, Selection<const Lanes<T>>{sources, first, from.data(), true},
                 Selection<Lanes<T>>{targets, first, to.data()});
    std::vector<char> is_reached(to.size());
    for_each_reached(kernel, direction, sources, first, [&](int n) { ++is_reached[first + n]; });
    for (int n = first; n < std::ssize(to); ++n) {
        ASSERT_LE(is_reached[n], 1);
        for (const int lane : {0, 5, 10, 15}) {
            double sum = 0;
            for (int k = 0; k < std::ssize(sources); ++k) {
                sum += entry_of(matrix, direction, n - first, sources[k] - first) * from[k][lane];
            }
            ASSERT_TRUE(sum == 0 || is_reached[n]);
            ASSERT_NEAR(to[n][lane], std::ranges::binary_search(targets, n) ? 1 + sum : 1,
                        sizeof(T) == sizeof(float) ? 1e-4 : 1e-12);
        }
    }
}

TEST(Kernel, MultipliesTheSelectedNeuronsOfABatch) {
    for (const Convolution& shape : convolutions) {
        for (const Direction direction : {Direction::forward, Direction::backward}) {
            for (const int kept_of_four : {1, 4}) {
                check_batch_product<float>(shape, direction, kept_of_four);
                check_batch_product<double>(shape, direction, kept_of_four);
            }
        }
    }
}

}  // namespace
}  // namespace partita::testing
