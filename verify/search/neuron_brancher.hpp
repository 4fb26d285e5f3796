#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"
#include "verify/search/search.hpp"

namespace partita {

/// How much work goes into each node.
struct Tactics {
    /// A root's multipliers are inherited by its whole tree, so they are worth converging.
    AdamSchedule root_schedule{.steps = 60, .last_share = 0.05F};
    /// Each candidate for a split costs a backward pass, and more than this choose no better.
    std::size_t shortlist_length = 5;
    /// A few small steps suffice, because each generation carries on from the last.
    AdamSchedule child_schedule{.steps = 3, .alpha_rate = 0.2F, .last_share = 0.4F};
    /// After this many splits in a row that hardly move the bound, a node is stuck.
    int patience = std::numeric_limits<int>::max();
    /// Whether each node's bound gets the hull of the first layer.
    bool sharpens = false;
};

/// That tiles will win back about this share of the loss in the layers up to `top_layer`.
struct Rebate {
    int top_layer = 0;
    float share = 0;
};

/// Splits ReLUs and the ranges of curves, as in beta-CROWN and GenBaB. The other neurons keep the
/// root's ranges, so a batch bounds a subproblem in each lane. The split is chosen by filtered
/// strong branching.
class NeuronBrancher final : public Brancher {
public:
    /// The arguments must outlive this.
    NeuronBrancher(const PackedGraph& packed, const NeuronBounds& bounds,
                   std::span<const Objective> objectives, const Tactics& tactics = {});

    [[nodiscard]] Shape shape() const override;
    Brood roots(int task, double cutoff, bool with_leads) override;
    /// The upper half of each parent comes first.
    Brood children(std::span<const Subproblem> parents, double cutoff, bool with_leads) override;

    /// Bounds up to a batch of nodes again, after further steps on their multipliers. They stay in
    /// the lanes of `batch()`.
    void revisit(std::span<Subproblem> nodes, const AdamSchedule& schedule, double cutoff);

    /// From here on, splits and multipliers are chosen for the bound that is left after this.
    void expect(Rebate rebate) { rebate_ = rebate; }

    [[nodiscard]] BoundBatch& batch() { return batch_; }

    /// A node's `start` has a byte for each unstable ReLU of the batch, each curve, and each cut.
    [[nodiscard]] std::size_t first_share() const {
        return batch_.unstable().size() + curved().size();
    }
    [[nodiscard]] std::size_t start_size() const {
        return first_share() + batch_.cuts().states().size();
    }

private:
    /// The polygons of the upper and the lower half of a curve's range. Both are null for a ReLU.
    using Shapes = std::array<std::shared_ptr<const Enclosure>, 2>;

    [[nodiscard]] std::span<const int> curved() const { return batch_.cone().curved(); }
    /// Each node fills `copies` lanes.
    template <std::size_t copies>
    void load(std::span<const Subproblem> nodes);
    void impose(const Narrowing& narrowing, int lane);
    /// The result must be kept while the lanes use it.
    Shapes split_pair(int pair, Split split);
    void unsplit_pair(int pair, int neuron, const Subproblem& parent);
    [[nodiscard]] Steering steering_for(std::span<const Subproblem> nodes) const;
    [[nodiscard]] Lanes<float> rebates() const;
    std::vector<Split> choose(std::span<const Subproblem> parents, double cutoff);
    /// Returns the bounds of the lanes, which may be above their parents'.
    Lanes<double> harvest(std::span<Subproblem> nodes, double cutoff);
    void keep_multipliers(std::span<Subproblem> nodes, std::span<const int> open);
    void list_candidates(std::span<Subproblem> nodes, std::span<const int> open);
    [[nodiscard]] Brood brood_of(std::vector<Subproblem> nodes, double cutoff,
                                 bool with_leads) const;

    const FlatGraph* graph_;
    const NeuronBounds* bounds_;
    std::span<const Objective> objectives_;
    Tactics tactics_;
    Rebate rebate_;
    BoundBatch batch_;
    /// By neuron: its place among the batch's unstable ReLUs or its curves, or -1.
    std::vector<int> places_;
    std::vector<Objective> lanes_;
    std::vector<Lanes<float>> losses_;
};

}  // namespace partita
