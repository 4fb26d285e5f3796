// Panels times a batch. Highway compiles this file once for each instruction set, by including it
// again, and picks the best at run time.

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_AVX3_DL)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bounds/kernels/panel_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "bounds/kernels/panel_matrix.hpp"

HWY_BEFORE_NAMESPACE();
#include "graph/work.hpp"

namespace partita::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Six rows of two vectors each leave AVX2 just enough registers for the operands. AVX-512 needs
/// one vector a row, and so more rows to keep its pipelines full.
constexpr int tallest =
    hn::MaxLanes(hn::ScalableTag<float>()) < lane_count ? 6 : PanelMatrix::max_height;

int tallest_here() { return tallest; }

template <Entries entries, int Height, class T>
HWY_INLINE void multiply_panel(const PanelMatrix::Panel& panel, const int* columns,
                               const T* weights, Lanes<T>* vectors) {
    const hn::CappedTag<T, lane_count> tag;
    constexpr int width = hn::MaxLanes(decltype(tag)());
    constexpr int parts = width < lane_count ? 2 : 1;
    for (int lane = 0; lane < lane_count; lane += parts * width) {
        hn::Vec<decltype(tag)> sums[Height * parts];
#pragma GCC unroll 24
        for (int i = 0; i < Height * parts; ++i) {
            sums[i] = hn::Load(tag, &vectors[panel.rows[i / parts]][lane + i % parts * width]);
        }
        for (int k = 0; k < panel.width; ++k) {
            const T* operand = &vectors[columns[k]][lane];
#pragma GCC unroll 24
            for (int i = 0; i < Height * parts; ++i) {
                const auto weight = hn::Set(tag, weights[k * Height + i / parts]);
                sums[i] = hn::MulAdd(entries == Entries::plain ? weight : hn::Abs(weight),
                                     hn::Load(tag, operand + i % parts * width), sums[i]);
            }
        }
#pragma GCC unroll 24
        for (int i = 0; i < Height * parts; ++i) {
            hn::Store(sums[i], tag, &vectors[panel.rows[i / parts]][lane + i % parts * width]);
        }
    }
}

template <Entries entries, int Height, class T>
HWY_INLINE void multiply_panel_up_to(const PanelMatrix::Panel& panel, const int* columns,
                                     const T* weights, Lanes<T>* vectors) {
    if (panel.height == Height) {
        multiply_panel<entries, Height>(panel, columns, weights, vectors);
    } else if constexpr (Height > 1) {
        multiply_panel_up_to<entries, Height - 1>(panel, columns, weights, vectors);
    }
}

template <Entries entries, class T>
HWY_INLINE void multiply(const PanelMatrix& matrix, const T* weights, std::span<const int> panels,
                         Lanes<T>* vectors) {
    std::int64_t products = 0;
    for (const int index : panels) {
        const PanelMatrix::Panel& panel = matrix.panels[index];
        products += panel.height * panel.width;
        multiply_panel_up_to<entries, tallest>(panel, &matrix.columns[panel.first_column],
                                               weights + panel.first_weight, vectors);
    }
    count_work(static_cast<double>(products) * cost::weight_byte * sizeof(T));
}

void multiply_floats(const PanelMatrix& matrix, std::span<const int> panels,
                     Lanes<float>* vectors) {
    multiply<Entries::plain>(matrix, matrix.float_weights.data(), panels, vectors);
}

void multiply_doubles(const PanelMatrix& matrix, std::span<const int> panels,
                      Lanes<double>* vectors, Entries entries) {
    if (entries == Entries::plain) {
        multiply<Entries::plain>(matrix, matrix.weights.data(), panels, vectors);
    } else {
        multiply<Entries::absolute>(matrix, matrix.weights.data(), panels, vectors);
    }
}

}  // namespace partita::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace partita {

HWY_EXPORT(multiply_floats);
HWY_EXPORT(multiply_doubles);
HWY_EXPORT(tallest_here);

int tallest_panel() { return HWY_DYNAMIC_DISPATCH(tallest_here)(); }

void multiply_add(const PanelMatrix& matrix, std::span<const int> panels,
                  std::span<Lanes<float>> vectors) {
    HWY_DYNAMIC_DISPATCH(multiply_floats)(matrix, panels, vectors.data());
}

void multiply_add(const PanelMatrix& matrix, std::span<const int> panels,
                  std::span<Lanes<double>> vectors, Entries entries) {
    HWY_DYNAMIC_DISPATCH(multiply_doubles)(matrix, panels, vectors.data(), entries);
}

}  // namespace partita
#endif
