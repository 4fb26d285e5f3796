#include "graph/kernel.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace partita {
namespace {

/// Blocks of even size, so that little is padded.
Kernel::Side side_with(int channels, Windows windows) {
    const int blocks = (channels + Kernel::widest_block - 1) / Kernel::widest_block;
    return {.channels = channels,
            .block = (channels + blocks - 1) / blocks,
            .blocks = blocks,
            .stride = 1,
            .windows = std::move(windows)};
}

/// Renumbers the taps' elements without gaps, and returns the old number of each.
std::vector<int> keep_used_elements(Windows& windows) {
    std::vector<int> places;
    for (const Tap& tap : windows.taps) {
        places.resize(std::max<std::size_t>(places.size(), tap.kernel + 1));
        places[tap.kernel] = 1;
    }
    std::vector<int> used;
    for (int element = 0; element < std::ssize(places); ++element) {
        if (places[element] != 0) {
            places[element] = static_cast<int>(used.size());
            used.push_back(element);
        }
    }
    for (Tap& tap : windows.taps) {
        tap.kernel = places[tap.kernel];
    }
    return used;
}

Windows windows_of_inputs(const Windows& windows, int input_sites) {
    Windows result{.starts = std::vector<int>(input_sites + 1),
                   .taps = std::vector<Tap>(windows.taps.size())};
    for (const Tap& tap : windows.taps) {
        ++result.starts[tap.input + 1];
    }
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    std::vector<int> next = result.starts;
    for (int site = 0; site < windows.count(); ++site) {
        for (const Tap& tap : windows[site]) {
            result.taps[next[tap.input]++] = {tap.kernel, site};
        }
    }
    return result;
}

}  // namespace

template <class Visit>
void Kernel::for_each_place(Visit visit) const {
    for (int index = 0; index < shape_.groups * rows_.blocks * columns_.blocks; ++index) {
        const int group = index / (rows_.blocks * columns_.blocks);
        const int row_block = index / columns_.blocks % rows_.blocks;
        const int column_block = index % columns_.blocks;
        const std::size_t start = block_start(Direction::forward, group, row_block, column_block);
        for (int tap = 0; tap < tap_count_; ++tap) {
            for (int i = 0; i < columns_.channels_in(column_block); ++i) {
                for (int o = 0; o < rows_.channels_in(row_block); ++o) {
                    visit(group, row_block * rows_.block + o, column_block * columns_.block + i,
                          tap, start + tap * tap_stride() + i * columns_.stride + o);
                }
            }
        }
    }
}

Kernel::Kernel(const Shape& shape, Windows windows, const WeightAt& weight_at) : shape_(shape) {
    const std::vector<int> elements = keep_used_elements(windows);
    tap_count_ = static_cast<int>(elements.size());
    columns_ = side_with(shape.inputs, windows_of_inputs(windows, shape.input_sites));
    rows_ = side_with(shape.outputs, std::move(windows));
    columns_.stride = rows_.block;
    // A row more, so that a kernel that lies on nothing still has a place to point at.
    weights_.resize(std::size_t{1} * shape.groups * rows_.blocks * columns_.blocks * tap_count_ *
                        tap_stride() +
                    rows_.block);
    for_each_place([&](int group, int output, int input, int tap, std::size_t place) {
        weights_[place] = weight_at(group, output, input, elements[tap]);
    });
    float_weights_.assign(weights_.begin(), weights_.end());
}

void Kernel::scale(std::span<const double> factors) {
    for_each_place([&](int group, int output, int, int, std::size_t place) {
        weights_[place] *= factors[group * rows_.channels + output];
        float_weights_[place] = static_cast<float>(weights_[place]);
    });
}

std::vector<double> Kernel::channel_norms() const {
    std::vector<double> norms(shape_.groups * rows_.channels);
    for_each_place([&](int group, int output, int, int, std::size_t place) {
        norms[group * rows_.channels + output] += std::abs(weights_[place]);
    });
    return norms;
}

std::vector<int> reached_sites(const Kernel& kernel, Direction direction,
                               std::span<const int> sources, int first) {
    const Kernel::Side& from = kernel.sources(direction);
    const Kernel::Side& to = kernel.targets(direction);
    std::vector<char> is_read(kernel.groups() * from.sites());
    std::vector<char> is_written(kernel.groups() * to.sites());
    std::vector<int> reached;
    for (const int source : sources) {
        const int site = (source - first) % from.sites();
        const int group =
            kernel.groups() == 1 ? 0 : (source - first) / from.sites() / from.channels;
        if (std::exchange(is_read[group * from.sites() + site], 1) != 0) {
            continue;
        }
        for (const Tap& tap : from.windows[site]) {
            if (std::exchange(is_written[group * to.sites() + tap.input], 1) == 0) {
                reached.push_back(group * to.channels * to.sites() + tap.input);
            }
        }
    }
    std::sort(reached.begin(), reached.end());
    return reached;
}

}  // namespace partita
