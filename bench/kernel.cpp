// Times the batch kernels on one core, beside oneDNN on the same convolution. Prints GFLOP/s, which
// count the padding for both.

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <oneapi/dnnl/dnnl.hpp>

#include "bounds/kernels/kernel_product.hpp"
#include "bounds/kernels/panel_matrix.hpp"
#include "graph/deadline.hpp"

extern "C" void omp_set_num_threads(int);

namespace partita {
namespace {

/// A square convolution. A dense layer is one of size 1.
struct Convolution {
    const char* name;
    int inputs;
    int outputs;
    int side = 1;
    int window = 1;
    int stride = 1;
    int pad = 0;

    [[nodiscard]] int side_out() const { return (side + 2 * pad - window) / stride + 1; }
    [[nodiscard]] double operations() const {
        return 2.0 * lane_count * outputs * side_out() * side_out() * inputs * window * window;
    }
};

/// The best of several short bursts, since other work on the machine only ever slows one.
double gigaflops(const Convolution& shape, const std::function<void()>& work) {
    double best = 0;
    for (int burst = 0; burst < 6; ++burst) {
        const Stopwatch stopwatch;
        int calls = 0;
        for (; stopwatch.seconds() < 0.03; ++calls) {
            work();
        }
        best = std::max(best, calls * shape.operations() / stopwatch.seconds() / 1e9);
    }
    return best;
}

Kernel kernel_of(const Convolution& shape) {
    Windows windows{.starts = {0}, .taps = {}};
    for (int site = 0; site < shape.side_out() * shape.side_out(); ++site) {
        for (int element = 0; element < shape.window * shape.window; ++element) {
            const int y =
                site / shape.side_out() * shape.stride + element / shape.window - shape.pad;
            const int x =
                site % shape.side_out() * shape.stride + element % shape.window - shape.pad;
            if (std::min(x, y) >= 0 && std::max(x, y) < shape.side) {
                windows.taps.push_back({element, y * shape.side + x});
            }
        }
        windows.starts.push_back(static_cast<int>(windows.taps.size()));
    }
    return {
        {.inputs = shape.inputs, .outputs = shape.outputs, .input_sites = shape.side * shape.side},
        std::move(windows),
        [](int, int, int, int) { return 0.5; }};
}

std::vector<int> counting_to(std::size_t count) {
    std::vector<int> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

template <class T>
double time_kernel(const Convolution& shape, Direction direction) {
    const Kernel kernel = kernel_of(shape);
    const std::vector<int> sources = counting_to(kernel.size_of(kernel.sources(direction)));
    const std::vector<int> targets = counting_to(kernel.size_of(kernel.targets(direction)));
    const std::vector<Lanes<T>> from(sources.size());
    std::vector<Lanes<T>> to(targets.size());
    return gigaflops(shape, [&] {
        multiply_add(kernel, direction, Selection<const Lanes<T>>{sources, 0, from.data()},
                     Selection<Lanes<T>>{targets, 0, to.data()});
    });
}

/// Small layers are written out, and packed into panels.
double time_panels(const Convolution& shape) {
    const Kernel kernel = kernel_of(shape);
    SparseMatrix matrix{.column_count = kernel.size_of(kernel.columns())};
    for (int row = 0; row < kernel.size_of(kernel.rows()); ++row) {
        kernel.for_each_entry(row, std::bind_front(&SparseMatrix::add, &matrix));
        matrix.end_row();
    }
    const PanelMatrix packed = pack_panels(matrix, matrix.column_count, 0);
    const std::vector<int> panels = counting_to(packed.panels.size());
    std::vector<Lanes<float>> vectors(matrix.column_count + matrix.row_count());
    return gigaflops(shape, [&] { multiply_add(packed, panels, std::span(vectors)); });
}

/// oneDNN chooses its own layouts, and is not charged for converting to them.
double time_onednn(const Convolution& shape, Direction direction) {
    using dnnl::memory;
    const dnnl::engine engine(dnnl::engine::kind::cpu, 0);
    dnnl::stream stream(engine);
    const auto tensor = [](int first, int second, int side) {
        return memory::desc({first, second, side, side}, memory::data_type::f32,
                            memory::format_tag::any);
    };
    const auto zeros = [&](const memory::desc& layout) {
        memory numbers(layout, engine);
        std::fill_n(static_cast<char*>(numbers.get_data_handle()), layout.get_size(), 0);
        return numbers;
    };
    const auto time = [&](const dnnl::primitive& product,
                          const std::unordered_map<int, memory>& arguments) {
        return gigaflops(shape, [&] {
            product.execute(stream, arguments);
            stream.wait();
        });
    };
    const memory::desc input = tensor(lane_count, shape.inputs, shape.side);
    const memory::desc weights = tensor(shape.outputs, shape.inputs, shape.window);
    const memory::desc output = tensor(lane_count, shape.outputs, shape.side_out());
    const memory::dims strides(2, shape.stride);
    const memory::dims pads(2, shape.pad);
    constexpr auto direct = dnnl::algorithm::convolution_direct;
    const dnnl::convolution_forward::primitive_desc forward(
        {dnnl::prop_kind::forward_training, direct, input, weights, output, strides, pads, pads},
        engine);
    if (direction == Direction::forward) {
        return time(dnnl::convolution_forward(forward),
                    {{DNNL_ARG_SRC, zeros(forward.src_desc())},
                     {DNNL_ARG_WEIGHTS, zeros(forward.weights_desc())},
                     {DNNL_ARG_DST, zeros(forward.dst_desc())}});
    }
    const dnnl::convolution_backward_data::primitive_desc backward(
        {direct, input, weights, output, strides, pads, pads}, engine, forward);
    return time(dnnl::convolution_backward_data(backward),
                {{DNNL_ARG_DIFF_SRC, zeros(backward.diff_src_desc())},
                 {DNNL_ARG_WEIGHTS, zeros(backward.weights_desc())},
                 {DNNL_ARG_DIFF_DST, zeros(backward.diff_dst_desc())}});
}

void print_kernels() {
    fmt::print(
        "| Kernel | Forward | oneDNN | Transposed | oneDNN | Doubles "
        "|\n|---|---|---|---|---|---|\n");
    for (const Convolution& shape :
         {Convolution{"7x7 by 2, 3 to 64, at 224", 3, 64, 224, 7, 2, 3},
          Convolution{"3x3, 64, at 56", 64, 64, 56, 3, 1, 1},
          Convolution{"3x3 by 2, 64 to 128, at 56", 64, 128, 56, 3, 2, 1},
          Convolution{"3x3, 128, at 28", 128, 128, 28, 3, 1, 1},
          Convolution{"3x3, 256, at 14", 256, 256, 14, 3, 1, 1},
          Convolution{"3x3, 512, at 7", 512, 512, 7, 3, 1, 1},
          Convolution{"1x1, 256 to 1024, at 14", 256, 1024, 14}}) {
        fmt::print(
            "| {} | {:.0f} | {:.0f} | {:.0f} | {:.0f} | {:.0f} |\n", shape.name,
            time_kernel<float>(shape, Direction::forward), time_onednn(shape, Direction::forward),
            time_kernel<float>(shape, Direction::backward), time_onednn(shape, Direction::backward),
            time_kernel<double>(shape, Direction::backward));
    }
}

void print_panels() {
    fmt::print("\n| Panels | Forward | oneDNN |\n|---|---|---|\n");
    for (const Convolution& shape :
         {Convolution{"Dense, 50 to 50", 50, 50}, Convolution{"Dense, 784 to 256", 784, 256},
          Convolution{"4x4 by 2, 1 to 4, at 28", 1, 4, 28, 4, 2},
          Convolution{"4x4 by 2, 16 to 32, at 16", 16, 32, 16, 4, 2}}) {
        fmt::print("| {} | {:.0f} | {:.0f} |\n", shape.name, time_panels(shape),
                   time_onednn(shape, Direction::forward));
    }
}

}  // namespace
}  // namespace partita

int main() try {
    omp_set_num_threads(1);
    partita::print_kernels();
    partita::print_panels();
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
}
