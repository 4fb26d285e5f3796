#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "graph/batch/bound_batch.hpp"

namespace partita {

/// An assumption on the sign of a neuron's sum.
struct Split {
    /// A position in `Brancher::unstable()`.
    int relu = 0;
    float side = 0;
    float price = 0;
};

/// The points of a region that satisfy some splits, and a proven bound on one objective there.
struct SplitNode {
    double bound = infinity;
    int objective = 0;
    /// How many splits in a row have hardly moved the bound.
    int stalls = 0;
    /// The size of its children's steps, as a share of the usual.
    float pace = 1;
    std::vector<Split> splits;
    /// The slopes that its children start from, in 255ths.
    std::vector<std::uint8_t> slopes;
    /// Likewise the shares of partition rows, if there are any.
    std::vector<std::uint8_t> shares;
    /// The neurons most worth splitting next. Empty if every ReLU is split.
    std::vector<int> shortlist;
};

/// Bounds the children of nodes, a batch at a time. Each worker has its own.
class Brancher {
public:
    static constexpr int parents_per_batch = lane_count / 2;

    /// The arguments must outlive this. `rows` may be null.
    Brancher(const PackedGraph& packed, const NeuronBounds& bounds,
             std::span<const Objective> objectives, const PackedRows* rows);

    [[nodiscard]] std::span<const int> unstable() const { return batch_.unstable(); }

    /// The nodes without splits, for up to a batch of objectives from `first` on.
    std::vector<SplitNode> roots(int first, double bar);

    /// Splits each parent, whose shortlist is not empty, into two nodes that cover it. Nodes whose
    /// bound is below `bar` hold nothing but their bound and objective.
    std::vector<SplitNode> children(std::span<const SplitNode> parents, double bar);

    /// The input at which the relaxation of one of the nodes just returned is largest.
    [[nodiscard]] std::vector<double> best_input(int index) const {
        return batch_.best_input(index);
    }

private:
    void load(std::span<const SplitNode> parents);
    void split_pair(int pair, int relu);
    std::vector<int> choose(std::span<const SplitNode> parents, double bar);
    /// Returns the bounds of the lanes, which may be above their parents'.
    Lanes<double> harvest(std::span<SplitNode> nodes, double bar);

    const FlatGraph* graph_;
    const NeuronBounds* bounds_;
    std::span<const Objective> objectives_;
    const PackedRows* rows_;
    BoundBatch batch_;
    std::vector<Objective> lanes_;
};

}  // namespace partita
