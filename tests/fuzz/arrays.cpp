// A .npy, .npz, IDX or PNG file, plain or gzipped, is either refused with an InputError, or gives
// samples that fit the network.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>

#include "graph/model.hpp"
#include "inputs/samples/idx.hpp"
#include "inputs/samples/image.hpp"
#include "inputs/samples/npy.hpp"
#include "inputs/samples/npz.hpp"
#include "inputs/samples/samples.hpp"
#include "partita/error.hpp"

namespace {

using namespace partita;

constexpr int inputs = 12;
constexpr int classes = 3;

void require(bool fact) {
    if (!fact) {
        std::abort();
    }
}

Network network_taking(std::vector<std::int64_t> shape) {
    Model model{.graph = graph_with_input(inputs), .inputs = {{"input", std::move(shape)}}};
    model.graph.layers.push_back({.bias = std::vector<double>(classes)});
    return Network(std::move(model));
}

void read_samples(const std::string& file, const Network& network, const SampleOptions& options) {
    const Samples samples = load_samples(file, network, options, {});
    require(samples.labels.empty() || std::ssize(samples.labels) == samples.size());
    require(samples.input(0).size() == inputs &&
            samples.input(samples.size() - 1).size() == inputs);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    // Text has a target of its own, and would take most of this one's time.
    const std::string bytes(data, data + length);
    if (!samples::is_npy(bytes) && !samples::is_zip(bytes) && !samples::is_idx(bytes) &&
        !samples::is_png(bytes) && !samples::is_jpeg(bytes) && !bytes.starts_with("\x1f\x8b")) {
        return 0;
    }
    const int descriptor = memfd_create("samples", 0);
    require(write(descriptor, data, length) == static_cast<ssize_t>(length));
    const std::string file = "/proc/self/fd/" + std::to_string(descriptor);
    const Network flat = network_taking({1, inputs});
    std::string two_samples;
    for (int k = 1; k <= 2 * inputs; ++k) {
        two_samples += k % inputs == 0 ? "0\n" : "0,";
    }
    for (int use = 0; use < 4; ++use) {
        try {
            if (use == 0) {
                read_samples(file, network_taking({1, 3, 2, 2}), {});
            } else if (use == 1) {
                read_samples(file, flat, {.mean = {{0, 1, 2}}, .layout = Layout::hwc});
            } else if (use == 2) {
                read_samples(file, flat, {.layout = Layout::chw});
            } else {
                for (const int target : load_targets(
                         file, load_samples("two", flat, {}, {{"two", two_samples}}), {})) {
                    require(target >= 0 && target < classes);
                }
            }
        } catch (const InputError&) {
            // A refusal is a right answer.
        }
    }
    close(descriptor);
    return 0;
}
