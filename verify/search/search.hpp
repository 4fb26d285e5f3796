#pragma once

#include <vector>

#include "verify/search/neuron_brancher.hpp"
#include "verify/search/frontier.hpp"
#include "verify/search/tile_closer.hpp"

namespace partita {

/// Branch and bound on the signs of ReLUs and the ranges of curves, to lower the upper bounds of
/// several objectives at once.
class SplitTree {
public:
    struct Lead {
        int objective = 0;
        std::vector<double> input;
    };

    struct Growth {
        int nodes = 0;
        /// Nodes that splitting will not close. They have left the tree: until the caller retires
        /// them, `bound` does not cover them.
        std::vector<SplitNode> stuck;
        /// If asked for, the best inputs of some relaxations that stay open.
        std::vector<Lead> leads;
    };

    /// A node is stuck after `patience` stalls. `packed`, `bounds` and `rows` must outlive this,
    /// unchanged, and so must `closer`, which needs a single objective. The last two may be null.
    SplitTree(const PackedGraph& packed, const NeuronBounds& bounds,
              std::vector<Objective> objectives, const PackedRows* rows, int patience,
              TileCloser* closer = nullptr, const Tactics& tactics = {});

    [[nodiscard]] bool is_exhausted() const;

    [[nodiscard]] std::size_t open_count() const;

    /// Expands a few nodes for each worker, taking the objectives in turn. Nodes below `cutoff`
    /// retire.
    Growth grow(double cutoff, bool with_leads);

    void retire(int objective, const Proven& proven) { frontiers_[objective].retire(proven); }

    /// Infinite until the tree has grown once.
    [[nodiscard]] double bound(int objective) const;
    /// The same with its evidence, which takes a visit to every open node.
    [[nodiscard]] Proven proven(int objective) const;

    /// The tree's bounds with a node's splits assumed.
    [[nodiscard]] NeuronBounds assume(const SplitNode& node) const;

private:
    [[nodiscard]] std::span<const SplitNode> waiting() const {
        return closer_ != nullptr ? closer_->waiting() : std::span<const SplitNode>();
    }
    std::vector<SplitNode> pick_parents(double cutoff);
    Growth close_waiting(double cutoff);
    void place(SplitNode node, double cutoff, Growth& growth);

    const NeuronBounds& bounds_;
    std::vector<Objective> objectives_;
    int patience_;
    TileCloser* closer_;
    std::vector<Brancher> branchers_;
    std::vector<Frontier<SplitNode>> frontiers_;
    int batches_per_round_;
    bool planted_ = false;
    std::size_t turn_ = 0;
};

}  // namespace partita
