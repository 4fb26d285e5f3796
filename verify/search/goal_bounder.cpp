#include "verify/search/goal_bounder.hpp"

#include "bounds/cuts/partition_cuts.hpp"

namespace partita {
namespace {

/// Beside an LP of this size, these cost little. A node's betas start from zero.
constexpr int nodes_per_tile_beside_lps = 512;
constexpr AdamSchedule schedule_beside_lps{.steps = 100, .alpha_rate = 0.2F, .last_share = 0.05F};

/// A cut with a smaller share of its neuron's coefficient is not worth its place in an LP.
constexpr float least_share_of_cut = 0.25F;

}  // namespace

GoalBounder::GoalBounder(const Workspace& work, int goal)
    : work_(work),
      margin_(work.margins({&goal, 1}).front()),
      bounds_(with_partition_cuts(work.packed, work.bounds, margin_, work.ledger.deadline())),
      brancher_(work.packed, bounds_, {&margin_, 1}),
      root_(brancher_.roots(0, -infinity, false).nodes.front()),
      root_bound_(root_.open.front()),
      in_use_(work.bounds) {
    const CutBatch& cuts = brancher_.batch().cuts();
    std::vector<Cut> used;
    for (const CutBatch::Use& use : cuts.uses()) {
        const CutLanes& state = cuts.states()[use.number];
        if (!use.reads_sums && state.coefficient[0] > 0 && state.share[0] >= least_share_of_cut) {
            used.push_back(*use.cut);
        }
    }
    add_cuts(work.graph(), std::move(used), in_use_);
    std::vector<Tile> tiles = find_tiles(work.graph(), bounds_);
    if (!tiles.empty() && !(root_bound_.bound < work.ledger.cutoff())) {
        closer_.emplace(TileBounder(work.graph(), bounds_, std::move(tiles)),
                        std::span(&brancher_, 1), nodes_per_tile_beside_lps,
                        work.ledger.deadline());
        root_bound_ = close(root_);
    }
}

Proven GoalBounder::close(Subproblem node) {
    const double cutoff = work_.ledger.cutoff();
    if (!closer_ || node.bound() < cutoff || !closer_->wants(node, cutoff)) {
        return node.open.front();
    }
    closer_->close({&node, 1}, cutoff);
    return better_of(node.open.front(), closer_->last_bound());
}

Proven GoalBounder::bound(Subproblem part) {
    part.open = root_.open;
    part.start = root_.start;
    brancher_.revisit({&part, 1}, schedule_beside_lps, work_.ledger.cutoff());
    return close(std::move(part));
}

}  // namespace partita
