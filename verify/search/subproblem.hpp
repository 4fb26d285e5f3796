#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "bounds/bounds.hpp"

namespace partita {

/// A range of a neuron's sum, or of an input, that is narrower than the root's.
struct Narrowing {
    int neuron = 0;
    /// The multiplier that holds the sum to it.
    float beta = 0;
    Interval range;
    /// A curve's polygon over it, if one has been made.
    std::shared_ptr<const Enclosure> shape;
};

/// A place to cut a range in two. A ReLU's is zero.
struct Split {
    int neuron = 0;
    double level = 0;
};

/// A bound on one of a search's objectives.
struct ObjectiveBound : Proven {
    int objective = 0;
};

/// The points of a region at which some neurons have narrower ranges.
struct Subproblem {
    /// At most one for each neuron.
    std::vector<Narrowing> ranges;
    /// If a proof is wanted, the way to those ranges.
    proof::Trail trail;
    /// The objectives that may still reach the cutoff here.
    std::vector<ObjectiveBound> open;
    /// The splits that are most worth trying next. Empty if none would help.
    std::vector<Split> candidates;

    /// How its ancestors have fared. Each branching rule keeps what it needs.
    struct History {
        /// The splits in a row that have hardly helped.
        int stalls = 0;
        /// Its unstable ReLUs and open jumps.
        int kinks = 0;
        /// The size of its children's steps, as a share of the usual.
        float pace = 1;
        /// About what tiles would lower the bound to.
        double estimate = infinity;
        /// A running mean of what its splits have gained.
        double progress = 0;
    } history;
    /// The multipliers that its children start from, as bytes.
    std::vector<std::uint8_t> start;

    /// The highest of the open objectives.
    [[nodiscard]] double bound() const;

    /// The points above the level, or the others. It inherits all but `candidates` and `start`.
    [[nodiscard]] Subproblem half(Split split, bool is_above) const;

    /// `root` with these ranges and this trail.
    [[nodiscard]] NeuronBounds within(NeuronBounds root) const;

    [[nodiscard]] std::size_t bytes() const;
};

}  // namespace partita
