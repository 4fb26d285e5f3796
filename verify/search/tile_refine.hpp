#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// The nodes that a turn of refining with tiles gives to each search. Zero leaves that part out.
struct TileTurn {
    /// To each end of a range within the tiles.
    int per_inner_end = 0;
    /// To each tile, for the average end of a range above them.
    int per_outer_end = 0;
    /// To each tile, for a node of a goal's search.
    int per_node = 0;
    /// What a goal's search may spend before the turn, as a share of the turn's cost.
    double patience = 0;
};

/// Each turn costs about four times the last, and gains about half as much.
constexpr std::array<TileTurn, 4> tile_turns{
    {{0, 32, 64, 0.5}, {32, 128, 64, 1}, {256, 512, 64, 2}, {2048, 2048, 128, 2}}};

/// Whether there are tiles, and the open goals lose enough within them.
bool repays_tiles(const Workspace& work);

/// About what `refine_with_tiles` costs, in nodes of a goal's search. Zero if there are no tiles.
double cost_of_refining_with_tiles(const Workspace& work, const TileTurn& turn);

/// Narrows the ReLUs within the tiles by a search for each end.
/// Then narrows those above the tiles by tile bounds, as far as the open goals gain from it.
void refine_with_tiles(Workspace& work, const TileTurn& turn, const Deadline& deadline);

}  // namespace partita
