#pragma once

#include <cstdint>
#include <vector>

#include "bounds/bounds.hpp"
#include "partita/options.hpp"

namespace partita {

/// The range of a group's sum on one side of its ReLU. If a proof is wanted, each end that is
/// narrower than intervals give has a fact, which bounds the sum or its negation on that side.
struct GroupRange : Interval {
    proof::Fact of_upper;
    proof::Fact of_lower;

    [[nodiscard]] double end(double sign) const { return sign > 0 ? upper : -lower; }
    [[nodiscard]] const proof::Fact& fact(double sign) const {
        return sign > 0 ? of_upper : of_lower;
    }
    void set_end(double sign, double bound, proof::Fact fact) {
        narrow(sign, bound);
        (sign > 0 ? of_upper : of_lower) = std::move(fact);
    }
};

/// Some of a neuron's inputs, and the range of their weighted sum on each side of its ReLU.
struct Group {
    std::vector<int> sources;
    std::vector<double> weights;
    GroupRange when_active;
    GroupRange when_inactive;

    [[nodiscard]] SparseMatrix::Row terms() const { return {sources, weights}; }

    /// Takes in a bound on `sign * sum` for both sides, which have had the same range so far.
    void narrow(const proof::Trail& trail, int neuron, double sign, const Proven& proven);

    /// Takes in bounds on `sign * sum` for each side, whose evidence lies on that side of a
    /// split at the end of `detour`.
    void narrow_sides(const proof::Trail& trail, const proof::Trail& detour, int neuron,
                      double sign, const Proven& if_inactive, const Proven& if_active);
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
