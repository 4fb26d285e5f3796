#pragma once

#include <span>

#include "encode/encoding.hpp"

// A proof's checker takes its rows from the network, and trusts no encoding. So each cut, and each
// combination of a partitioned neuron's rows, becomes a lemma that is proven on both sides of its
// ReLU.

namespace partita {

/// The row `on_output relu(z) + on_slack relu(-z) <= terms + if_active s + if_inactive (1 - s)`,
/// whose terms are parts of the neuron's own sum.
struct NeuronInequality {
    struct Part {
        std::span<const int> sources;
        double factor = 0;
        /// If not null, its range may be narrower than its sources' ranges give.
        const Group* group = nullptr;
    };

    int neuron = 0;
    double on_output = 1;
    double on_slack = 0;
    std::vector<Part> parts;
    double if_active = 0;
    double if_inactive = 0;
};

/// That the row holds up to `error`. The trail is true.
proof::Fact prove_row(const proof::Trail& trail, const NeuronInequality& row, double error);

/// The hints that do what an LP's multipliers do. `model` is the encoding's, with any cuts. The
/// trail is true, and has the LP's fixings.
proof::Hints hints_from_duals(const Blueprint& blueprint, const Encoding& encoding,
                              const LinearModel& model, std::span<const double> multipliers,
                              const proof::Trail& trail);

}  // namespace partita
