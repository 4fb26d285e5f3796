// Times the batch kernel on one core, beside the sgemm of OpenBLAS and of oneDNN where they are
// installed (libopenblas0 and libdnnl2). Prints GFLOP/s.

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <numeric>

#include "graph/batch/panel_matrix.hpp"
#include "graph/deadline.hpp"

namespace partita {
namespace {

/// A square convolution without padding. A dense layer is one of size 1.
struct Layer {
    const char* name;
    int channels_in;
    int channels_out;
    int size = 1;
    int window = 1;
    int stride = 1;

    [[nodiscard]] int size_out() const { return (size - window) / stride + 1; }
    [[nodiscard]] int fan_in() const { return channels_in * window * window; }
};

/// The best of several short bursts, since other work on the machine only ever slows one.
double gigaflops(double operations, const std::function<void()>& work) {
    double best = 0;
    for (int burst = 0; burst < 10; ++burst) {
        const Stopwatch stopwatch;
        int calls = 0;
        for (; stopwatch.seconds() < 0.03; ++calls) {
            work();
        }
        best = std::max(best, calls * operations / stopwatch.seconds() / 1e9);
    }
    return best;
}

double time_panels(const Layer& layer) {
    const int inputs = layer.channels_in * layer.size * layer.size;
    const int positions = layer.size_out() * layer.size_out();
    SparseMatrix matrix{.column_count = inputs};
    for (int row = 0; row < layer.channels_out * positions; ++row) {
        const int top = row % positions / layer.size_out() * layer.stride;
        const int left = row % layer.size_out() * layer.stride;
        for (int k = 0; k < layer.fan_in(); ++k) {
            const int channel = k / (layer.window * layer.window);
            const int y = top + k / layer.window % layer.window;
            matrix.add((channel * layer.size + y) * layer.size + left + k % layer.window, 0.5);
        }
        matrix.end_row();
    }
    const PanelMatrix packed = pack_panels(matrix, inputs, 0);
    std::vector<int> panels(packed.panels.size());
    std::iota(panels.begin(), panels.end(), 0);
    std::vector<Lanes<float>> vectors(inputs + matrix.row_count());
    return gigaflops(2.0 * lane_count * matrix.nonzeros(),
                     [&] { multiply_add(packed, panels, std::span(vectors)); });
}

template <class Routine>
Routine* find(const char* library, const char* name) {
    void* handle = dlopen(library, RTLD_LAZY);
    return reinterpret_cast<Routine*>(handle != nullptr ? dlsym(handle, name) : nullptr);
}

/// The cells for an m by k matrix times a k by n one.
std::string time_libraries(int m, int n, int k) {
    using Long = std::int64_t;
    using Cblas = void(int, int, int, int, int, int, float, const float*, int, const float*, int,
                       float, float*, int);
    using Dnnl = int(char, char, Long, Long, Long, float, const float*, Long, const float*, Long,
                     float, float*, Long);
    constexpr int row_major = 101;
    constexpr int as_it_is = 111;
    auto* const openblas = find<Cblas>("libopenblas.so.0", "cblas_sgemm");
    auto* const onednn = find<Dnnl>("libdnnl.so.2", "dnnl_sgemm");
    const std::vector<float> a(m * k, 0.5F);
    const std::vector<float> b(k * n);
    std::vector<float> c(m * n);
    const auto cell = [&](bool is_installed, const std::function<void()>& work) {
        return is_installed ? fmt::format("{:.0f}", gigaflops(2.0 * m * n * k, work)) : "-";
    };
    const auto by_openblas = [&] {
        openblas(row_major, as_it_is, as_it_is, m, n, k, 1, a.data(), k, b.data(), n, 1, c.data(),
                 n);
    };
    const auto by_onednn = [&] {
        onednn('N', 'N', m, n, k, 1, a.data(), k, b.data(), n, 1, c.data(), n);
    };
    return cell(openblas != nullptr, by_openblas) + " | " + cell(onednn != nullptr, by_onednn);
}

}  // namespace
}  // namespace partita

int main() try {
    using namespace partita;
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv("OMP_NUM_THREADS", "1", 1);
    fmt::print("| Product | Partita | OpenBLAS | oneDNN |\n|---|---|---|---|\n");
    for (const Layer& layer :
         {Layer{"Dense, 50 to 50", 50, 50}, Layer{"Dense, 784 to 256", 784, 256},
          Layer{"Convolution, 1 to 4 channels, 4 by 4", 1, 4, 28, 4, 2},
          Layer{"Convolution, 16 to 32 channels, 4 by 4", 16, 32, 16, 4, 2}}) {
        // The libraries get a convolution's patches laid out for free.
        const int columns = lane_count * layer.size_out() * layer.size_out();
        fmt::print("| {} | {:.0f} | {} |\n", layer.name, time_panels(layer),
                   time_libraries(layer.channels_out, columns, layer.fan_in()));
    }
    fmt::print("| Square matrices of 1024 | | {} |\n", time_libraries(1024, 1024, 1024));
} catch (const std::exception&) {
    return 1;
}
