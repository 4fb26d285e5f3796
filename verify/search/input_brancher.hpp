#pragma once

#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"
#include "verify/problem.hpp"
#include "verify/search/input_blame.hpp"
#include "verify/search/search.hpp"

namespace partita {

/// Splits the inputs' ranges, and the boxes of choices. Each box gets new ranges for all its
/// neurons, so a batch has one box and many objectives. The box then shrinks to where the goals'
/// linear bounds can still reach the cutoff.
class InputBrancher final : public Brancher {
public:
    /// The objectives are the margins of `goals`. Unless it `halves`, it only parts choices. The
    /// arguments must outlive this.
    InputBrancher(const Problem& problem, const PackedGraph& packed, const NeuronBounds& root,
                  std::span<const int> goals, bool halves = true);

    [[nodiscard]] Shape shape() const override {
        return {.objectives = static_cast<int>(goals_.size()), .shares_tree = true};
    }
    Brood roots(int task, double cutoff, bool with_leads) override;
    Brood children(std::span<const Subproblem> parents, double cutoff, bool with_leads) override;

private:
    struct GoalBound : ObjectiveBound {
        /// By varying input: outside these ranges the goal's margin is at most `level`.
        std::vector<ProvenRange> reach;
        double level = -infinity;
    };

    void bound(Subproblem box, double cutoff, bool with_leads, Brood& brood);
    void narrow_to_choices();
    void narrow_layer(int layer);
    std::vector<GoalBound> bound_goals(const Subproblem& box, double cutoff,
                                       std::vector<Lead>* leads);
    [[nodiscard]] proof::Evidence evidence_for(int lane, const proof::Fact& lemma) const;
    [[nodiscard]] int jump_count() const;
    [[nodiscard]] bool misses_ball() const;
    [[nodiscard]] std::vector<double> favoured_point(int lane) const;
    [[nodiscard]] proof::Evidence evidence_of_empty(int input, const ProvenRange& reach) const;
    void cut(int varying, double sign, double end, std::span<const GoalBound> open, Brood& brood);
    void shrink(std::vector<GoalBound> found, double cutoff, Subproblem& box, Brood& brood);
    void choose_split(Subproblem& box, Brood& brood);

    const Problem* problem_;
    const NeuronBounds* root_;
    std::span<const int> goals_;
    bool halves_;
    /// Those of the box in hand.
    NeuronBounds bounds_;
    BoundBatch batch_;
    InputBlame blame_;
    /// The inputs that vary at the root.
    std::vector<int> inputs_;
    bool is_curved_;
    /// The layer whose ranges get optimised slopes, or 0.
    int tuned_layer_ = 0;
    std::vector<int> neurons_;
    std::vector<Objective> objectives_;
};

}  // namespace partita
