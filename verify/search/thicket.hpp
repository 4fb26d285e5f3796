#pragma once

#include <vector>

#include "verify/search/neuron_brancher.hpp"
#include "verify/search/frontier.hpp"

namespace partita {

/// Up to a batch of small trees, one for each objective, that grow on one thread by given amounts.
class Thicket {
public:
    Thicket() = default;

    /// Each root's objective is its place. Nodes below `cutoff` are not split.
    Thicket(std::vector<SplitNode> roots, double cutoff);

    /// Splits up to this many nodes of each tree, the highest first. Returns the batches that it
    /// took.
    int grow(Brancher& brancher, std::array<int, lane_count> splits);

    [[nodiscard]] double bound(int objective) const { return frontiers_[objective].bound(); }
    [[nodiscard]] Proven proven(int objective) const { return frontiers_[objective].proven(); }

private:
    void keep(SplitNode node);

    std::vector<Frontier<SplitNode>> frontiers_;
    double cutoff_ = 0;
    std::size_t turn_ = 0;
};

}  // namespace partita
