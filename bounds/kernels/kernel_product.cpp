// A kernel times a batch. Highway compiles this file once for each instruction set, by including it
// again, and picks the best at run time.

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_AVX3_DL)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bounds/kernels/kernel_product.cpp"
#include "bounds/kernels/kernel_product.hpp"

#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "graph/site_lists.hpp"
#include "graph/work.hpp"

HWY_BEFORE_NAMESPACE();
namespace partita::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Each target keeps the offset of its weights in one of the general registers, which limits
/// AVX-512. AVX2 runs out of vector registers sooner.
constexpr int most_targets = hn::MaxLanes(hn::ScalableTag<float>()) < lane_count ? 6 : 11;

/// One block of weights, and the sources that it reads.
template <class T>
struct Block {
    const T* weights;
    std::ptrdiff_t tap_stride;
    /// By site, where its sources start in the two below.
    const int* starts;
    const int* offsets;
    const Lanes<T>* sources;
};

/// Adds one window's sources to `Height` targets at one site, whose sums stay in registers.
template <Entries entries, int Height, class T>
HWY_NOINLINE void multiply_window(const Block<T>& block, std::span<const Tap> taps,
                                  const int* target_offsets, Lanes<T>* targets) {
    const hn::CappedTag<T, lane_count> tag;
    constexpr int width = hn::MaxLanes(decltype(tag)());
    constexpr int parts = width < lane_count ? 2 : 1;
    std::ptrdiff_t rows[Height];
    std::copy_n(target_offsets, Height, rows);
    for (int lane = 0; lane < lane_count; lane += parts * width) {
        hn::Vec<decltype(tag)> sums[Height * parts];
#pragma GCC unroll 24
        for (int i = 0; i < Height * parts; ++i) {
            sums[i] = hn::Load(tag, &targets[i / parts][lane + i % parts * width]);
        }
        for (const Tap& tap : taps) {
            const T* of_tap = block.weights + tap.kernel * block.tap_stride;
            const int* offset = block.offsets + block.starts[tap.input];
            const int* const end = block.offsets + block.starts[tap.input + 1];
            const T* operand = block.sources[block.starts[tap.input]].data() + lane;
            for (; offset != end; ++offset, operand += lane_count) {
                const T* weights = of_tap + *offset;
                // Hiding its origin keeps the compiler from adding it to every row's offset.
                asm("" : "+r"(weights));
#pragma GCC unroll 24
                for (int i = 0; i < Height * parts; ++i) {
                    const auto weight = hn::Set(tag, weights[rows[i / parts]]);
                    sums[i] = hn::MulAdd(entries == Entries::plain ? weight : hn::Abs(weight),
                                         hn::Load(tag, operand + i % parts * width), sums[i]);
                }
            }
        }
#pragma GCC unroll 24
        for (int i = 0; i < Height * parts; ++i) {
            hn::Store(sums[i], tag, &targets[i / parts][lane + i % parts * width]);
        }
    }
}

template <Entries entries, int Height, class T>
HWY_INLINE void multiply_window_up_to(int height, const Block<T>& block, std::span<const Tap> taps,
                                      const int* target_offsets, Lanes<T>* targets) {
    if (height == Height) {
        multiply_window<entries, Height>(block, taps, target_offsets, targets);
    } else if constexpr (Height > 1) {
        multiply_window_up_to<entries, Height - 1>(height, block, taps, target_offsets, targets);
    }
}

/// One side of a product, copied into the order in which it is read. In a layer's own order, the
/// channels of one site lie far apart, and compete for the same lines of the cache.
template <class T>
struct Staged {
    SiteLists lists;
    std::vector<Lanes<T>> vectors;

    template <class Vector>
    HWY_INLINE void take(const Kernel& kernel, const Kernel::Side& side,
                         const Selection<Vector>& selection) {
        lists.sort(kernel, side, selection.neurons, selection.first);
        if (vectors.size() <= lists.origins.size()) {
            vectors = std::vector<Lanes<T>>(lists.origins.size() + 1);
        }
        for (std::size_t k = 0; k < lists.origins.size(); ++k) {
            vectors[k] = selection[lists.origins[k]];
            lists.channels[k] *= side.stride;
        }
    }
};

template <Entries entries, class T>
HWY_INLINE void multiply_block(const Block<T>& block, const Kernel::Side& side, const int* starts,
                               Staged<T>& targets) {
    for (int site = 0; site < side.sites(); ++site) {
        // Even shares, since a short last one would wait on latency.
        int first = starts[site];
        for (int shares = batches_for(starts[site + 1] - first, most_targets); shares > 0;
             --shares) {
            const int height = (starts[site + 1] - first) / shares;
            multiply_window_up_to<entries, most_targets>(height, block, side.windows[site],
                                                         &targets.lists.channels[first],
                                                         &targets.vectors[first]);
            first += height;
        }
    }
}

template <Entries entries, class T>
HWY_INLINE void multiply_selected(const Kernel& kernel, Direction direction,
                                  const Selection<const Lanes<T>>& from,
                                  const Selection<Lanes<T>>& to) {
    thread_local Staged<T> sources;
    thread_local Staged<T> targets;
    const Kernel::Side& source_side = kernel.sources(direction);
    const Kernel::Side& target_side = kernel.targets(direction);
    const double reads = std::min<double>(
        static_cast<double>(kernel.entries()) / kernel.size_of(target_side), from.neurons.size());
    count_work(reads * static_cast<double>(to.neurons.size()) * cost::weight_byte * sizeof(T));
    sources.take(kernel, source_side, from);
    targets.take(kernel, target_side, to);
    for (int group = 0; group < kernel.groups(); ++group) {
        for (int target = 0; target < target_side.blocks; ++target) {
            for (int source = 0; source < source_side.blocks; ++source) {
                const Block<T> block{
                    &kernel.weights<T>()[kernel.block_start(direction, group, target, source)],
                    kernel.tap_stride(), sources.lists.starts_of(source_side, group, source),
                    sources.lists.channels.data(), sources.vectors.data()};
                if (block.starts[0] < block.starts[source_side.sites()]) {
                    multiply_block<entries>(block, target_side,
                                            targets.lists.starts_of(target_side, group, target),
                                            targets);
                }
            }
        }
    }
    for (std::size_t k = 0; k < targets.lists.origins.size(); ++k) {
        to[targets.lists.origins[k]] = targets.vectors[k];
    }
}

void multiply_selected_floats(const Kernel& kernel, Direction direction,
                              Selection<const Lanes<float>> from, Selection<Lanes<float>> to) {
    multiply_selected<Entries::plain>(kernel, direction, from, to);
}

void multiply_selected_doubles(const Kernel& kernel, Direction direction,
                               Selection<const Lanes<double>> from, Selection<Lanes<double>> to,
                               Entries entries) {
    if (entries == Entries::plain) {
        multiply_selected<Entries::plain>(kernel, direction, from, to);
    } else {
        multiply_selected<Entries::absolute>(kernel, direction, from, to);
    }
}

}  // namespace partita::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace partita {

HWY_EXPORT(multiply_selected_floats);
HWY_EXPORT(multiply_selected_doubles);

void multiply_add(const Kernel& kernel, Direction direction, Selection<const Lanes<float>> from,
                  Selection<Lanes<float>> to) {
    HWY_DYNAMIC_DISPATCH(multiply_selected_floats)(kernel, direction, from, to);
}

void multiply_add(const Kernel& kernel, Direction direction, Selection<const Lanes<double>> from,
                  Selection<Lanes<double>> to, Entries entries) {
    HWY_DYNAMIC_DISPATCH(multiply_selected_doubles)(kernel, direction, from, to, entries);
}

}  // namespace partita
#endif
