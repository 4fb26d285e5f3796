#pragma once

#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"
#include "verify/problem.hpp"
#include "verify/search/input_blame.hpp"

namespace partita {

/// A part of the input box, with bounds that hold in it.
struct Box {
    /// A proven bound on the margins of `goals`. The other goals are ruled out here.
    double bound = infinity;
    std::vector<int> goals;
    /// For each of those, if a proof is wanted.
    std::vector<proof::Evidence> evidence;
    /// As in NeuronBounds: the box itself comes first.
    std::vector<Interval> sums;
    proof::Trail trail;
    /// Its unstable ReLUs and open jumps, and the halvings since that number last fell.
    int unstable = 0;
    int stalls = 0;
};

/// What bounding a box found.
struct BoxReport {
    /// The highest margin that can occur in what was ruled out of the box.
    double retired = -infinity;
    /// If a proof is wanted, the evidence for that, with its goals.
    std::vector<std::pair<int, proof::Evidence>> evidence;
    /// The input to halve next, or -1 if halving cannot help.
    int split_input = -1;
    /// Where to part the boxes of a choice, if one still has several, and whether halving is likely
    /// to gain more.
    InputBlame::Parting parting;
    std::vector<TwinLink> links;
    /// Whether a range still leaves its curve's domain.
    bool may_be_undefined = false;
    /// The corner that the bound of the first goal left favours.
    std::vector<double> corner;
};

/// Bounds boxes one after another. Each worker has its own.
class BoxBounder {
public:
    /// `root` holds over the whole region. The first two arguments must outlive this.
    BoxBounder(const Problem& problem, const PackedGraph& packed, const NeuronBounds& root);

    /// Narrows the box's neurons, drops the goals that stay below `cutoff`, and shrinks the box to
    /// where the linear bounds of the others can reach it.
    BoxReport bound(Box& box, double cutoff);

private:
    struct GoalBound {
        Proven upper;
        /// By varying input: outside these ranges the goal's margin is at most `level`.
        std::vector<ProvenRange> reach;
        double level = -infinity;
    };

    void narrow_to_choices();
    void narrow_layer(int layer);
    std::vector<GoalBound> bound_goals(const Box& box, double cutoff, BoxReport& report);
    void narrow_reach(int lane, double room, const proof::Evidence& evidence,
                      std::span<ProvenRange> reach) const;
    [[nodiscard]] proof::Evidence evidence_for(int lane, const proof::Fact& link) const;
    [[nodiscard]] int jump_count() const;
    [[nodiscard]] bool misses_ball() const;
    [[nodiscard]] double within_ball(int lane, double over_box) const;
    [[nodiscard]] std::vector<double> favoured_corner(int lane) const;
    [[nodiscard]] proof::Evidence evidence_of_empty(int input, const ProvenRange& reach) const;
    void cut(int varying, double sign, double end, std::span<const GoalBound* const> open,
             const Box& box, BoxReport& report);
    void shrink(std::span<const GoalBound> found, double cutoff, Box& box, BoxReport& report);

    const Problem* problem_;
    /// These have no ball, as the batch's maximisers need its centre in the box.
    NeuronBounds bounds_;
    /// The ball, if there is one, and the box.
    NeuronBounds in_ball_;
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
