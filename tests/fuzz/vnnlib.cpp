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

void check(const std::vector<Coefficient>& coefficients, int count) {
    int previous = -1;
    for (const Coefficient& coefficient : coefficients) {
        require(previous < coefficient.index && coefficient.index < count);
        require(std::isfinite(coefficient.value) && coefficient.value != 0);
        previous = coefficient.index;
    }
}

void check(const UnsafeCase& unsafe, const Network& network) {
    const Region& box = unsafe.region;
    require(box.size() == network.input_size() && !unsafe.conjunctions.empty());
    for (int i = 0; i < box.size(); ++i) {
        require(std::isfinite(box.lower[i]) && std::isfinite(box.upper[i]));
        require(box.lower[i] <= box.upper[i]);
    }
    for (const Conjunction& conjunction : unsafe.conjunctions) {
        for (const Constraint& constraint : conjunction) {
            check(constraint.inputs, network.input_size());
            check(constraint.outputs, network.output_size());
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
    // The real one is the importer's, which this program does without.
    model.graph_of_tail = [](Tail /*tail*/, int count) {
        Graph tail = graph_with_input(count);
        tail.layers.push_back({.bias = std::vector<double>(count)});
        return tail;
    };
    model.graph.layers.push_back({.bias = std::vector<double>(size)});
    const Network network(model);
    for (const vnnlib::Networks& networks :
         {vnnlib::Networks{{"", network}}, {{"f", network}, {"g", network}}}) {
        try {
            const UnsafeSet unsafe =
                vnnlib::parse({data, data + length}, "f", networks, vnnlib::IfEmpty::accept);
            for (const UnsafeCase& own : unsafe.cases) {
                check(own, network_for(unsafe, network));
            }
        } catch (const InputError&) {
            // A refusal is a right answer.
        }
    }
    return 0;
}
