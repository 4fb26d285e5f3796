#pragma once

#include <vector>

#include "verify/search/tile_bounder.hpp"

namespace partita {

/// Closes the nodes of one objective that tiles are likely to close.
///
/// What tiles gain is a steady share of what their neurons' relaxations lose. The root shows the
/// share, and every later try corrects it.
class TileCloser final : public Closer {
public:
    /// The branchers are the search's. They and the deadline must outlive this.
    TileCloser(TileBounder tiles, std::span<NeuronBrancher> branchers, int nodes_per_tile,
               const Deadline& deadline)
        : tiles_(std::move(tiles)),
          branchers_(branchers),
          nodes_per_tile_(nodes_per_tile),
          deadline_(deadline) {}

    [[nodiscard]] bool wants(const Subproblem& node, double cutoff) const override;

    /// A node that stays open keeps its linear bound, against which its children's progress is
    /// measured.
    void close(std::span<Subproblem> nodes, double cutoff) override;

    /// What the tiles proved of the first node of the last try.
    [[nodiscard]] const Proven& last_bound() const { return last_bound_; }

    /// All tries so far and the mean one, in nodes of the whole graph.
    [[nodiscard]] double work() const { return work_; }
    [[nodiscard]] double mean_work() const { return work_ / std::max(tries_, 1.0); }

private:
    TileBounder tiles_;
    std::span<NeuronBrancher> branchers_;
    int nodes_per_tile_;
    const Deadline& deadline_;
    Proven last_bound_;
    float share_ = 0;
    double work_ = 0;
    double tries_ = 0;
};

}  // namespace partita
