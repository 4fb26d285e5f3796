#include "verify/search/tile_closer.hpp"

namespace partita {
namespace {

/// A try costs as much as a hundred nodes, so a node that this many of its usual splits would close
/// is left to them.
constexpr double splits_worth_a_try = 3;

/// Likewise it is worth settling the node's multipliers first.
constexpr AdamSchedule settling_schedule{.steps = 5, .alpha_rate = 0.05F, .beta_rate = 0.1F};

/// These balance where about one close call in six fails. A call is close if the node needed this
/// much of the share.
constexpr float share_after_success = 1.004F;
constexpr float share_after_failure = 0.98F;
constexpr double close_call = 0.85;

}  // namespace

bool TileCloser::wants(const Subproblem& node, double cutoff) const {
    return tries_ == 0 || (node.history.estimate < cutoff &&
                           node.bound() - cutoff > splits_worth_a_try * node.history.progress);
}

void TileCloser::close(std::span<Subproblem> nodes, double cutoff) {
    NeuronBrancher& brancher = branchers_.front();
    brancher.revisit(nodes, settling_schedule, cutoff);
    const Lanes<float> losses = brancher.batch().losses(tiles_.top_layer());
    const bool is_root = tries_ == 0;
    TileBounder::Effort effort{.enough = cutoff, .is_all_or_nothing = !is_root};
    effort.nodes_per_tile.fill(nodes_per_tile_);
    std::vector<proof::Trail> trails(nodes.size());
    std::ranges::transform(nodes, trails.begin(), &Subproblem::trail);
    const TileBounder::Outcome outcome = tiles_.lower(brancher.batch(), trails, effort, deadline_);
    work_ += outcome.work;
    tries_ += static_cast<double>(nodes.size());
    last_bound_ = outcome.proven(0);
    for (int lane = 0; lane < std::ssize(nodes); ++lane) {
        ObjectiveBound& own = nodes[lane].open.front();
        const double tiled = nodes[lane].history.estimate = outcome.bounds[lane];
        if (is_root) {
            const double share = (own.bound - tiled) / losses[lane];
            share_ = share > 0 ? static_cast<float>(std::min(share, 1.0)) : 0;
        } else if (!(tiled < cutoff)) {
            share_ *= share_after_failure;
        } else if (own.bound - cutoff > close_call * share_ * losses[lane]) {
            share_ = std::min(share_ * share_after_success, 1.0F);
        }
        if (tiled < cutoff) {
            own.lower_to(outcome.proven(lane));
        }
    }
    for (NeuronBrancher& each : branchers_) {
        each.expect({tiles_.top_layer(), share_});
    }
}

}  // namespace partita
