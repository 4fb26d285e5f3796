#pragma once

#include <cstdint>
#include <vector>

#include "graph/bounds.hpp"
#include "partita/options.hpp"

namespace partita {

/// Some of a neuron's inputs, and the range of their weighted sum on each side of its ReLU.
struct Group {
    std::vector<int> sources;
    std::vector<double> weights;
    Interval when_active;
    Interval when_inactive;

    [[nodiscard]] SparseMatrix::Row terms() const { return {sources, weights}; }

    /// Takes in `sign * sum <= bound`, for both sides.
    void narrow(double sign, double bound) {
        when_active.narrow(sign, bound);
        when_inactive.narrow(sign, bound);
    }
};

/// A neuron's sum as `constant` plus the sums of the groups. Only inputs that vary are in a group.
struct GroupedSum {
    std::vector<Group> groups;
    double constant = 0;
};

struct Grouping {
    Strategy strategy = Strategy::equal_size;
    int count = 1;
    std::uint64_t seed = 0;
};

/// Partitions a neuron's inputs, and bounds each group by interval arithmetic.
GroupedSum group_inputs(const FlatGraph& graph, const NeuronBounds& bounds, int neuron,
                        const Grouping& grouping);

}  // namespace partita
