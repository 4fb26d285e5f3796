#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace partita {

/// A kernel element that lies on an input element, both as positions within one channel.
struct Tap {
    int kernel = 0;
    int input = 0;

    bool operator==(const Tap&) const = default;
};

/// Where a kernel lies for each site of one channel, in any number of dimensions.
struct Windows {
    std::vector<int> starts = {0, 1};
    std::vector<Tap> taps = {Tap{}};

    bool operator==(const Windows&) const = default;

    [[nodiscard]] int count() const { return static_cast<int>(starts.size()) - 1; }
    /// The taps of a window, by ascending input. Padding has no taps.
    [[nodiscard]] std::span<const Tap> operator[](int window) const {
        return std::span(taps).subspan(starts[window], starts[window + 1] - starts[window]);
    }
};

/// Whether a product takes values from columns to rows, or coefficients from rows to columns.
enum class Direction { forward, backward };

constexpr Direction opposite(Direction direction) {
    return direction == Direction::forward ? Direction::backward : Direction::forward;
}

/// A convolution: a sparse matrix whose rows share their weights. Rows and columns are numbered by
/// group, then channel, then site. A dense matrix is the case of one site.
///
/// The weights lie in blocks that fit a core's second cache, each by tap, then by column, then by
/// row. That one layout serves both directions.
class Kernel {
public:
    struct Shape {
        int groups = 1;
        /// How often the groups recur with the same weights, as they do through a batch.
        int repeats = 1;
        /// The channels of one group.
        int inputs = 0;
        int outputs = 0;
        int input_sites = 1;

        bool operator==(const Shape&) const = default;
    };

    /// The rows or the columns.
    struct Side {
        int channels = 0;
        /// The channels of a block, and the blocks of a group.
        int block = 0;
        int blocks = 0;
        /// The distance between the weights of neighbouring channels.
        int stride = 0;
        /// For each site, the sites that it meets on the other side.
        Windows windows;

        bool operator==(const Side&) const = default;

        [[nodiscard]] int sites() const { return windows.count(); }
        [[nodiscard]] int channels_in(int index) const {
            return std::min(block, channels - index * block);
        }
    };

    static constexpr int widest_block = 64;

    using WeightAt = std::function<double(int group, int output, int input, int element)>;

    /// Elements that lie on no input are left out.
    Kernel(const Shape& shape, Windows windows, const WeightAt& weight_at);

    bool operator==(const Kernel&) const = default;

    /// Multiplies each output channel of each distinct group by its factor.
    void scale(std::span<const double> factors);

    /// The sum of the weights' sizes in each output channel of each distinct group.
    [[nodiscard]] std::vector<double> channel_norms() const;

    /// The groups, with their repeats.
    [[nodiscard]] int groups() const { return shape_.groups * shape_.repeats; }
    [[nodiscard]] int distinct_groups() const { return shape_.groups; }
    [[nodiscard]] const Side& rows() const { return rows_; }
    [[nodiscard]] const Side& columns() const { return columns_; }
    [[nodiscard]] const Side& targets(Direction direction) const {
        return direction == Direction::forward ? rows_ : columns_;
    }
    [[nodiscard]] const Side& sources(Direction direction) const {
        return targets(opposite(direction));
    }
    [[nodiscard]] int size_of(const Side& side) const {
        return groups() * side.channels * side.sites();
    }

    [[nodiscard]] int tap_count() const { return tap_count_; }
    [[nodiscard]] int tap_stride() const { return rows_.block * columns_.block; }
    [[nodiscard]] std::size_t block_start(Direction direction, int group, int target_block,
                                          int source_block) const {
        const bool forward = direction == Direction::forward;
        const std::size_t row =
            group % shape_.groups * rows_.blocks + (forward ? target_block : source_block);
        return (row * columns_.blocks + (forward ? source_block : target_block)) * tap_count_ *
               tap_stride();
    }
    template <class T>
    [[nodiscard]] std::span<const T> weights() const {
        if constexpr (sizeof(T) == sizeof(float)) {
            return float_weights_;
        } else {
            return weights_;
        }
    }

    /// The entries of the matrix written out, counting weights that happen to be zero.
    [[nodiscard]] std::size_t entries() const {
        return rows_.windows.taps.size() * groups() * rows_.channels * columns_.channels;
    }

    /// Calls `visit(column, weight)` for the nonzeros of a row, by ascending column.
    template <class Visit>
    void for_each_entry(int row, Visit visit) const {
        const std::span<const Tap> taps = rows_.windows[row % rows_.sites()];
        const int group = row / rows_.sites() / rows_.channels;
        const int output = row / rows_.sites() % rows_.channels;
        int first_column = group * columns_.channels * columns_.sites();
        for (int block = 0; block < columns_.blocks; ++block) {
            const double* weights =
                &weights_[block_start(Direction::forward, group, output / rows_.block, block) +
                          output % rows_.block];
            for (int i = 0; i < columns_.channels_in(block); ++i) {
                for (const Tap& tap : taps) {
                    const double weight = weights[tap.kernel * tap_stride() + i * columns_.stride];
                    if (weight != 0) {
                        visit(first_column + tap.input, weight);
                    }
                }
                first_column += columns_.sites();
            }
        }
    }

private:
    /// Calls `visit(group, output, input, tap, place)` for each weight, in the order of memory.
    template <class Visit>
    void for_each_place(Visit visit) const;

    Shape shape_;
    Side rows_;
    Side columns_;
    int tap_count_ = 0;
    std::vector<double> weights_;
    std::vector<float> float_weights_;
};

/// The sites that a product from `sources`, which are numbered from `first`, writes to. Each is
/// given as its first channel in one group.
std::vector<int> reached_sites(const Kernel& kernel, Direction direction,
                               std::span<const int> sources, int first);

/// Calls `visit(target)` once for every channel at those sites.
template <class Visit>
void for_each_reached(const Kernel& kernel, Direction direction, std::span<const int> sources,
                      int first, Visit visit) {
    const std::vector<int> sites = reached_sites(kernel, direction, sources, first);
    const Kernel::Side& side = kernel.targets(direction);
    for (int channel = 0; channel < side.channels; ++channel) {
        for (const int site : sites) {
            visit(site + channel * side.sites());
        }
    }
}

}  // namespace partita
