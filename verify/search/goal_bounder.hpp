#pragma once

#include <optional>
#include <vector>

#include "verify/search/tile_closer.hpp"
#include "verify/workspace.hpp"

namespace partita {

/// The search's bounds on one goal, with its partition cuts and the tiles, for a tree that another
/// solver grows.
class GoalBounder {
public:
    /// The workspace must outlive this, with its bounds unchanged.
    GoalBounder(const Workspace& work, int goal);
    GoalBounder(const GoalBounder&) = delete;
    GoalBounder& operator=(const GoalBounder&) = delete;

    /// Proven for the whole region.
    [[nodiscard]] const Proven& root_bound() const { return root_bound_; }

    /// Proven for a part in which only ReLUs are split. The tiles are searched if they are likely
    /// to get it below the cutoff.
    Proven bound(Subproblem part);

    /// The workspace's bounds, with the partition cuts that carry a multiplier at the root.
    [[nodiscard]] const NeuronBounds& with_cuts_in_use() const { return in_use_; }

private:
    Proven close(Subproblem node);

    const Workspace& work_;
    Objective margin_;
    NeuronBounds bounds_;
    NeuronBrancher brancher_;
    Subproblem root_;
    Proven root_bound_;
    NeuronBounds in_use_;
    std::optional<TileCloser> closer_;
};

}  // namespace partita
