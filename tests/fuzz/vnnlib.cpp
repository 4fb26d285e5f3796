// Any bytes are either refused with an InputError, or give an UnsafeSet that keeps its contract.

#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "inputs/vnnlib/parse.hpp"
#include "partita/error.hpp"

namespace {

using namespace partita;

constexpr int size = 2;

void require(bool fact) {
    if (!fact) {
        std::abort();
    }
}

void check(const std::vector<Coefficient>& coefficients) {
    int previous = -1;
    for (const Coefficient& coefficient : coefficients) {
        require(previous < coefficient.index && coefficient.index < size);
        require(std::isfinite(coefficient.value) && coefficient.value != 0);
        previous = coefficient.index;
    }
}

void check(const UnsafeCase& unsafe) {
    const Region& box = unsafe.region;
    require(box.size() == size && !unsafe.conjunctions.empty());
    for (int i = 0; i < size; ++i) {
        require(std::isfinite(box.lower[i]) && std::isfinite(box.upper[i]));
        require(box.lower[i] <= box.upper[i]);
    }
    for (const Conjunction& conjunction : unsafe.conjunctions) {
        for (const Constraint& constraint : conjunction) {
            check(constraint.inputs);
            check(constraint.outputs);
            require(std::isfinite(constraint.constant));
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    Model model{.graph = graph_with_input(size),
                .inputs = {{"input", {1, size}}},
                .outputs = {{"output", {1, size}}},
                .tail = static_cast<Tail>(length % 4)};
    model.graph.layers.push_back({.bias = std::vector<double>(size)});
    try {
        for (const UnsafeCase& unsafe :
             vnnlib::parse({data, data + length}, "f", {{"", Network(model)}}).cases) {
            check(unsafe);
        }
    } catch (const InputError&) {
        // A refusal is a right answer.
    }
    return 0;
}
