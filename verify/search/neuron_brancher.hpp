#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"

namespace partita {

/// An assumption on the sign of a neuron's sum.
struct Split {
    /// A position in `Brancher::unstable()`.
    int relu = 0;
    float side = 0;
    float beta = 0;
};

/// The part of a curve's range that a node keeps.
struct CurveSplit {
    /// A position in the cone's `curved()`.
    int curve = 0;
    float beta = 0;
    std::shared_ptr<const Enclosure> shape;
};

/// The points of a region that satisfy some splits, and a proven bound on one objective there.
struct SplitNode : Proven {
    int objective = 0;
    /// How many splits in a row have hardly moved the bound.
    int stalls = 0;
    /// The size of its children's steps, as a share of the usual.
    float pace = 1;
    /// About what tiles would lower the bound to.
    double estimate = infinity;
    /// A running mean of what its splits have gained.
    double progress = 0;
    std::vector<Split> splits;
    /// At most one for each curve.
    std::vector<CurveSplit> curve_splits;
    /// If a proof is wanted, it has the splits as decisions.
    proof::Trail trail;
    /// The slopes that its children start from, and then the curves' positions, as bytes.
    std::vector<std::uint8_t> slopes;
    /// Likewise the shares of partition rows, if there are any.
    std::vector<std::uint8_t> shares;
    /// The neurons most worth splitting next, by their places in `slopes`. Empty if none can be.
    std::vector<int> shortlist;
};

/// How much work goes into each node.
struct Tactics {
    /// A root's multipliers are inherited by its whole tree, so they are worth converging.
    AdamSchedule root_schedule{.steps = 60, .last_share = 0.05F};
    /// Each candidate for a split costs a backward pass, and more than this choose no better.
    std::size_t shortlist_length = 5;
    /// A few small steps suffice, because each generation carries on from the last.
    AdamSchedule child_schedule{.steps = 3, .alpha_rate = 0.2F, .last_share = 0.4F};
};

/// That tiles will win back about this share of the loss in the layers up to `top_layer`.
struct Rebate {
    int top_layer = 0;
    float share = 0;
};

class Shortlist;

/// Bounds the children of nodes, a batch at a time. Each worker has its own.
class Brancher {
public:
    static constexpr int parents_per_batch = lane_count / 2;

    /// The arguments must outlive this. `rows` may be null.
    Brancher(const PackedGraph& packed, const NeuronBounds& bounds,
             std::span<const Objective> objectives, const PackedRows* rows,
             const Tactics& tactics = {});

    /// From here on, splits and multipliers are chosen for the bound that is left after this.
    void expect(Rebate rebate) { rebate_ = rebate; }

    [[nodiscard]] std::span<const int> unstable() const { return batch_.unstable(); }
    [[nodiscard]] std::span<const int> curved() const { return batch_.cone().curved(); }

    /// The nodes without splits, for up to a batch of objectives from `first` on.
    std::vector<SplitNode> roots(int first, double cutoff);

    /// Splits each parent, whose shortlist is not empty, into two nodes that cover it. Nodes whose
    /// bound is below `cutoff` hold nothing but their bound and objective.
    std::vector<SplitNode> children(std::span<const SplitNode> parents, double cutoff);

    /// Bounds up to a batch of nodes again, after further steps on their multipliers. They stay in
    /// the lanes of `batch()`.
    void revisit(std::span<SplitNode> nodes, const AdamSchedule& schedule, double cutoff);

    [[nodiscard]] BoundBatch& batch() { return batch_; }

    /// The input at which the relaxation of one of the nodes just returned is largest.
    [[nodiscard]] std::vector<double> best_input(int index) const {
        return batch_.best_input(index);
    }

private:
    /// Each node fills `copies` lanes.
    template <std::size_t copies>
    void load(std::span<const SplitNode> nodes);
    /// The upper and the lower part of a curve's range. Both are null for a ReLU.
    using Halves = std::array<std::shared_ptr<const Enclosure>, 2>;

    /// `place` is as in a shortlist. The result must be kept while the lanes use it.
    Halves split_pair(int pair, int place);
    void unsplit_pair(int pair, int place, const SplitNode& parent);
    void record_split(int place, int side, const Halves& halves, SplitNode& child) const;
    void harvest_curves(std::span<SplitNode> nodes, std::span<const int> open,
                        std::span<Shortlist> shortlists);
    [[nodiscard]] Steering steering_for(std::span<const SplitNode> nodes) const;
    [[nodiscard]] Lanes<float> rebates() const;
    std::vector<int> choose(std::span<const SplitNode> parents, double cutoff);
    /// Returns the bounds of the lanes, which may be above their parents'.
    Lanes<double> harvest(std::span<SplitNode> nodes, double cutoff);

    const FlatGraph* graph_;
    const NeuronBounds* bounds_;
    std::span<const Objective> objectives_;
    const PackedRows* rows_;
    Tactics tactics_;
    Rebate rebate_;
    BoundBatch batch_;
    std::vector<Objective> lanes_;
    std::vector<Lanes<float>> losses_;
};

}  // namespace partita
