#pragma once

#include <vector>

#include "bounds/cuts/tiles.hpp"
#include "verify/search/neuron_brancher.hpp"

namespace partita {

/// One tile's part of a batch's slack, as an objective for each lane, and a search for its maximum.
class TileSearch {
public:
    explicit TileSearch(Tile tile);
    TileSearch(const TileSearch&) = delete;
    TileSearch& operator=(const TileSearch&) = delete;

    [[nodiscard]] const Tile& tile() const { return tile_; }

    /// Takes its part from the lanes that `whole` has just proven. `places` gives each of that
    /// graph's neurons its place among the unstable or the curved ones, or -1. Each objective's
    /// allowance covers a sum of `summands` numbers.
    void start(BoundBatch& whole, std::span<const proof::Trail> trails, std::span<const int> places,
               int summands);

    /// Splits up to this many nodes of each lane. Returns the batches that it took.
    int grow(Lanes<int> splits) { return search_.grow_by(splits, -infinity); }

    [[nodiscard]] const Objective& objective(int lane) const { return objectives_[lane]; }
    /// The objectives' weights on one neuron's value.
    [[nodiscard]] const Lanes<double>& terms(int neuron) const { return terms_[neuron]; }

    /// Proven, for the points that satisfy the lane's splits.
    [[nodiscard]] double bound(int lane) const { return search_.bound(lane); }

    /// That bound as a fact, on the trail that the lane started from.
    [[nodiscard]] proof::Fact lemma(int lane, const proof::Trail& trail) const;

private:
    void take_terms(BoundBatch& whole, std::span<const int> places);
    [[nodiscard]] Subproblem root_of(const BoundBatch& whole, std::span<const int> places,
                                     int lane);

    Tile tile_;
    PackedGraph packed_;
    /// Laid out as a batch's vectors are.
    std::vector<Lanes<double>> terms_;
    /// What the objectives refer to: every neuron, and the terms by lane.
    std::vector<int> columns_;
    std::vector<std::vector<double>> values_;
    std::vector<Objective> objectives_;
    NeuronBrancher brancher_;
    Search search_;
};

}  // namespace partita
