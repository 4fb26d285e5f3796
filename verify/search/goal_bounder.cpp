#include "verify/search/goal_bounder.hpp"

#include "bounds/cuts/partition_cuts.hpp"

namespace partita {
namespace {

/// Beside an LP of this size, these cost little. A node's betas start from zero.
constexpr int nodes_per_tile_beside_lps = 512;
constexpr AdamSchedule schedule_beside_lps{.steps = 100, .alpha_rate = 0.2F, .last_share = 0.05F};

/// A row with a smaller share of its neuron's coefficient is not worth its place in an LP.
constexpr float least_share_of_row = 0.25F;

ReluRows rows_used_by(std::span<const ReluLanes> relus, const ReluRows& rows) {
    ReluRows used{.terms = {.column_count = rows.terms.column_count}};
    for (int k = 0; k < std::ssize(rows.neurons); ++k) {
        if (relus[k].coefficient[0] > 0 && relus[k].share[0] >= least_share_of_row) {
            used.add(rows.neurons[k], rows.terms.row(k), rows.constants[k], rows.facts[k]);
        }
    }
    return used;
}

}  // namespace

GoalBounder::GoalBounder(const Workspace& work, int goal)
    : work_(work),
      margin_(work.margins({&goal, 1}).front()),
      found_(find_partition_rows(work.packed, work.bounds, margin_, work.ledger.deadline())),
      rows_(work.graph(), work.bounds, found_),
      brancher_(work.packed, work.bounds, {&margin_, 1}, &rows_),
      root_(brancher_.roots(0, -infinity).front()),
      root_bound_(root_),
      rows_in_use_(rows_used_by(brancher_.batch().relus(), found_)) {
    std::vector<Tile> tiles = find_tiles(work.graph(), work.bounds);
    if (!tiles.empty() && !(root_bound_.bound < work.ledger.cutoff())) {
        tiles_.emplace(work.graph(), work.bounds, std::move(tiles), &found_);
        closer_.emplace(*tiles_, nodes_per_tile_beside_lps, work.ledger.deadline());
        root_bound_ = close(root_);
    }
}

Proven GoalBounder::close(SplitNode node) {
    const double cutoff = work_.ledger.cutoff();
    if (!closer_ || node.bound < cutoff || !closer_->wants(node, cutoff)) {
        return node;
    }
    closer_->take(std::move(node));
    const TileCloser::Try tried = closer_->close(brancher_, cutoff).front();
    brancher_.expect(closer_->rebate());
    return better_of(tried.node, tried.by_tiles);
}

Proven GoalBounder::bound(std::span<const Side> sides, proof::Trail trail) {
    SplitNode node = root_;
    node.trail = std::move(trail);
    const std::span<const int> unstable = brancher_.unstable();
    for (const Side& side : sides) {
        if (const auto place = std::ranges::find(unstable, side.neuron); place != unstable.end()) {
            node.splits.push_back(
                {static_cast<int>(place - unstable.begin()), side.is_active ? 1.0F : -1.0F});
        }
    }
    brancher_.revisit({&node, 1}, schedule_beside_lps, work_.ledger.cutoff());
    return close(std::move(node));
}

}  // namespace partita
