#pragma once

#include <span>
#include <vector>

#include "graph/batch/bound_batch.hpp"
#include "verify/problem.hpp"

namespace partita {

/// A part of the input box, with bounds that hold in it.
struct Box {
    /// A proven bound on the margins of `goals`. The other goals are ruled out here.
    double bound = infinity;
    std::vector<int> goals;
    /// As in NeuronBounds: the box itself comes first.
    std::vector<Interval> sums;
    /// Its unstable ReLUs, and the halvings since that number last fell.
    int unstable = 0;
    int stalls = 0;
};

/// What bounding a box found.
struct BoxReport {
    /// The highest margin that can occur in what was ruled out of the box.
    double retired = -infinity;
    /// The input to halve next, or -1 if halving cannot help.
    int split_input = -1;
    /// The corner that the bound of the first goal left favours.
    std::vector<double> corner;
};

/// Bounds boxes one after another. Each worker has its own.
class BoxBounder {
public:
    /// `root` holds over the whole region. The first two arguments must outlive this.
    BoxBounder(const Problem& problem, const PackedGraph& packed, const NeuronBounds& root);

    /// Narrows the box's neurons, drops the goals that stay below `bar`, and shrinks the box to
    /// where the linear bounds of the others can reach it.
    BoxReport bound(Box& box, double bar);

private:
    struct GoalBound {
        double upper = infinity;
        /// By varying input: outside these ranges the goal's margin is at most `level`.
        std::vector<Interval> reach;
        double level = -infinity;
    };

    void narrow_layer(int layer);
    std::vector<GoalBound> bound_goals(const Box& box, double bar, BoxReport& report);
    void narrow_reach(int lane, double room, std::span<Interval> reach) const;
    void weigh_inputs(int lane);
    [[nodiscard]] std::vector<double> favoured_corner(int lane) const;
    void shrink(std::span<const GoalBound> found, double bar, Box& box, BoxReport& report);

    const Problem* problem_;
    NeuronBounds bounds_;
    BoundBatch batch_;
    /// The inputs that vary at the root.
    std::vector<int> inputs_;
    /// By neuron and varying input: how much of the neuron's range that input's width causes.
    std::vector<float> shares_;
    /// By varying input: how much of the open goals' bounds its width causes.
    std::vector<double> blame_;
    std::vector<int> neurons_;
    std::vector<Objective> objectives_;
};

}  // namespace partita
