#include "verify/search/search.hpp"

#include "graph/threads.hpp"

namespace partita {
namespace {

/// Several batches a worker even out their lengths. A lone worker keeps nearer to best first.
int batches_in_a_round() { return worker_count() == 1 ? 2 : 4 * worker_count(); }

/// The heuristic follows one batch of leads, which the best nodes of this many fill.
constexpr int batches_with_leads = 2;

/// Where tiles close the leaves, each is so dear that a smaller tree is worth more work a node.
constexpr Tactics tactics_before_tiles{
    .shortlist_length = 10, .child_schedule = {.steps = 6, .alpha_rate = 0.2F, .last_share = 0.4F}};

}  // namespace

SplitTree::SplitTree(const PackedGraph& packed, const NeuronBounds& bounds,
                     std::vector<Objective> objectives, const PackedRows* rows, int patience,
                     TileCloser* closer, const Tactics& tactics)
    : bounds_(bounds),
      objectives_(std::move(objectives)),
      patience_(patience),
      closer_(closer),
      branchers_(one_per_worker<Brancher>(packed, bounds, objectives_, rows,
                                          closer != nullptr ? tactics_before_tiles : tactics)),
      batches_per_round_(batches_in_a_round()) {
    constexpr std::size_t node_bytes_without_slopes = 768;
    constexpr std::size_t bytes_of_curve_splits = 1536;
    const std::size_t node_bytes =
        node_bytes_without_slopes + branchers_[0].unstable().size() * (rows != nullptr ? 2 : 1) +
        (branchers_[0].curved().empty() ? 0
                                        : branchers_[0].curved().size() + bytes_of_curve_splits);
    frontiers_.assign(objectives_.size(),
                      Frontier<SplitNode>(frontier_bytes / node_bytes / objectives_.size()));
}

bool SplitTree::is_exhausted() const { return planted_ && open_count() == 0; }

std::size_t SplitTree::open_count() const {
    std::size_t count = waiting().size();
    for (const Frontier<SplitNode>& frontier : frontiers_) {
        count += frontier.size();
    }
    return count;
}

double SplitTree::bound(int objective) const {
    double highest = planted_ ? frontiers_[objective].bound() : infinity;
    for (const SplitNode& node : waiting()) {
        highest = std::max(highest, node.bound);
    }
    return highest;
}

Proven SplitTree::proven(int objective) const {
    Proven all = planted_ ? frontiers_[objective].proven() : Proven();
    for (const SplitNode& node : waiting()) {
        all = worse_of(all, node);
    }
    return all;
}

NeuronBounds SplitTree::assume(const SplitNode& node) const {
    NeuronBounds assumed = bounds_;
    assumed.trail = node.trail;
    for (const Split& split : node.splits) {
        assumed.sums[branchers_[0].unstable()[split.relu]].narrow(-split.side, 0);
    }
    for (const CurveSplit& split : node.curve_splits) {
        assumed.sums[branchers_[0].curved()[split.curve]].narrow(split.shape->range);
    }
    return assumed;
}

std::vector<SplitNode> SplitTree::pick_parents(double cutoff) {
    std::vector<SplitNode> parents;
    const int wanted = batches_per_round_ * Brancher::parents_per_batch;
    for (std::size_t misses = 0; misses < frontiers_.size() && std::ssize(parents) < wanted;) {
        Frontier<SplitNode>& frontier = frontiers_[turn_++ % frontiers_.size()];
        misses = frontier.empty() ? misses + 1 : 0;
        if (misses > 0) {
            continue;
        }
        if (SplitNode node = frontier.pop(); node.bound < cutoff) {
            frontier.retire(node);
        } else {
            parents.push_back(std::move(node));
        }
    }
    return parents;
}

void SplitTree::place(SplitNode node, double cutoff, Growth& growth) {
    if (node.bound < cutoff) {
        retire(node.objective, node);
    } else if (closer_ != nullptr && closer_->wants(node, cutoff)) {
        closer_->take(std::move(node));
    } else if (node.shortlist.empty() || node.stalls >= patience_) {
        growth.stuck.push_back(std::move(node));
    } else {
        Frontier<SplitNode>& frontier = frontiers_[node.objective];
        frontier.push(std::move(node));
    }
}

SplitTree::Growth SplitTree::close_waiting(double cutoff) {
    Growth growth;
    for (TileCloser::Try& tried : closer_->close(branchers_[0], cutoff)) {
        place(std::move(tried.node), cutoff, growth);
    }
    for (Brancher& brancher : branchers_) {
        brancher.expect(closer_->rebate());
    }
    return growth;
}

SplitTree::Growth SplitTree::grow(double cutoff, bool with_leads) {
    if (!waiting().empty() && waiting().size() >= std::min<std::size_t>(open_count(), lane_count)) {
        return close_waiting(cutoff);
    }
    const std::vector<SplitNode> parents = pick_parents(cutoff);
    const int batches =
        planted_ ? batches_for(static_cast<int>(parents.size()), Brancher::parents_per_batch)
                 : batches_for(static_cast<int>(objectives_.size()));
    std::vector<std::vector<SplitNode>> broods(batches);
    std::vector<std::vector<Lead>> leads(batches);
    parallel_for(batches, [&](int batch, int worker) {
        Brancher& brancher = branchers_[worker];
        if (planted_) {
            const auto rest = std::span(parents).subspan(batch * Brancher::parents_per_batch);
            broods[batch] = brancher.children(
                rest.first(std::min<std::size_t>(rest.size(), Brancher::parents_per_batch)),
                cutoff);
        } else {
            broods[batch] = brancher.roots(batch * lane_count, cutoff);
        }
        for (int k = 0; with_leads && batch < batches_with_leads && k < std::ssize(broods[batch]);
             ++k) {
            if (!(broods[batch][k].bound < cutoff)) {
                leads[batch].push_back({broods[batch][k].objective, brancher.best_input(k)});
            }
        }
    });
    planted_ = true;

    Growth growth;
    for (int batch = 0; batch < batches; ++batch) {
        std::move(leads[batch].begin(), leads[batch].end(), std::back_inserter(growth.leads));
        for (SplitNode& node : broods[batch]) {
            ++growth.nodes;
            place(std::move(node), cutoff, growth);
        }
    }
    return growth;
}

}  // namespace partita
