#pragma once

#include <vector>

#include "verify/search/tile_bounder.hpp"

namespace partita {

/// Takes from a tree the nodes that tiles are likely to close, and tries that in batches.
///
/// What tiles gain is a steady share of what their neurons' relaxations lose. The root shows the
/// share, and every later try corrects it.
class TileCloser {
public:
    /// The arguments must outlive this.
    TileCloser(TileBounder& tiles, int nodes_per_tile, const Deadline& deadline)
        : tiles_(tiles), nodes_per_tile_(nodes_per_tile), deadline_(deadline) {}

    [[nodiscard]] bool wants(const SplitNode& node, double cutoff) const;
    void take(SplitNode node) { waiting_.push_back(std::move(node)); }
    [[nodiscard]] std::span<const SplitNode> waiting() const { return waiting_; }

    /// A node that stays open keeps its linear bound, against which its children's progress is
    /// measured.
    struct Try {
        SplitNode node;
        Proven by_tiles;
    };

    /// Tries up to a batch of them, and gives those back. It does not want them again.
    std::vector<Try> close(Brancher& brancher, double cutoff);

    [[nodiscard]] Rebate rebate() const { return {tiles_.top_layer(), share_}; }

    /// All tries so far and the mean one, in nodes of the whole graph.
    [[nodiscard]] double work() const { return work_; }
    [[nodiscard]] double mean_work() const { return work_ / std::max(tries_, 1.0); }

private:
    TileBounder& tiles_;
    int nodes_per_tile_;
    const Deadline& deadline_;
    std::vector<SplitNode> waiting_;
    float share_ = 0;
    double work_ = 0;
    double tries_ = 0;
};

}  // namespace partita
