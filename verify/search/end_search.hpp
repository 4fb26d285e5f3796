#pragma once

#include <functional>

#include "graph/deadline.hpp"
#include "verify/search/neuron_brancher.hpp"

namespace partita {

/// An end's tree is small, so its nodes are kept cheap, and a stalled one is given up soon. The
/// hull of the first layer is worth more to it than ten times the nodes.
constexpr Tactics tactics_for_ends{
    .root_schedule = {.steps = 10},
    .shortlist_length = 1,
    .child_schedule = {.steps = 2, .alpha_rate = 0.2F, .last_share = 0.4F},
    .patience = 4,
    .sharpens = true};

struct EndSearch {
    int nodes_per_end = 0;
    /// An end needs no more work below this.
    double enough = -infinity;
    Tactics tactics = tactics_for_ends;
    /// It is told of the nodes every so often, on the calling thread, and says whether to go on.
    std::function<bool(int nodes)> goes_on;
};

/// Bounds each objective from above by a tree of its own. They come in the order of `sort_by_cone`,
/// and the trees of one site share their batches.
std::vector<ProvenRange> search_ends(const PackedGraph& packed, const NeuronBounds& bounds,
                                     std::span<const Objective> ends, const EndSearch& plan,
                                     const Deadline& deadline);

}  // namespace partita
