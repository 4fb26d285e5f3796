#include "verify/search/thicket.hpp"

namespace partita {

Thicket::Thicket(std::vector<SplitNode> roots, double cutoff)
    : frontiers_(roots.size(), Frontier<SplitNode>(std::numeric_limits<std::size_t>::max())),
      cutoff_(cutoff) {
    for (SplitNode& root : roots) {
        keep(std::move(root));
    }
}

void Thicket::keep(SplitNode node) {
    Frontier<SplitNode>& frontier = frontiers_[node.objective];
    if (node.bound < cutoff_ || node.shortlist.empty()) {
        frontier.retire(node);
    } else {
        frontier.push(std::move(node));
    }
}

int Thicket::grow(Brancher& brancher, std::array<int, lane_count> splits) {
    for (int batches = 0;; ++batches) {
        std::vector<SplitNode> parents;
        for (std::size_t misses = 0;
             misses < frontiers_.size() && parents.size() < Brancher::parents_per_batch;) {
            const std::size_t objective = turn_++ % frontiers_.size();
            misses = splits[objective] > 0 && frontiers_[objective].can_fall() ? 0 : misses + 1;
            if (misses == 0) {
                --splits[objective];
                parents.push_back(frontiers_[objective].pop());
            }
        }
        if (parents.empty()) {
            return batches;
        }
        for (SplitNode& child : brancher.children(parents, cutoff_)) {
            keep(std::move(child));
        }
    }
}

}  // namespace partita
