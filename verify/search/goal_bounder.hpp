#pragma once

#include <optional>
#include <vector>

#include "verify/search/tile_closer.hpp"
#include "verify/workspace.hpp"

namespace partita {

/// The search's bounds on one goal, with its partition rows and the tiles, for a tree that another
/// solver grows.
class GoalBounder {
public:
    /// A ReLU, and the sign that is assumed of its sum.
    struct Side {
        int neuron = 0;
        bool is_active = false;
    };

    /// The workspace must outlive this, with its bounds unchanged.
    GoalBounder(const Workspace& work, int goal);
    GoalBounder(const GoalBounder&) = delete;
    GoalBounder& operator=(const GoalBounder&) = delete;

    /// Proven for the whole region.
    [[nodiscard]] const Proven& root_bound() const { return root_bound_; }

    /// Proven for the points on these sides, which the trail has decided. The tiles are searched if
    /// they are likely to get it below the cutoff.
    Proven bound(std::span<const Side> sides, proof::Trail trail);

    /// The partition rows that carry a multiplier at the root.
    [[nodiscard]] const ReluRows& rows_in_use() const { return rows_in_use_; }

private:
    Proven close(SplitNode node);

    const Workspace& work_;
    Objective margin_;
    ReluRows found_;
    PackedRows rows_;
    Brancher brancher_;
    SplitNode root_;
    Proven root_bound_;
    ReluRows rows_in_use_;
    std::optional<TileBounder> tiles_;
    std::optional<TileCloser> closer_;
};

}  // namespace partita
