#include "verify/search/tile_bounder.hpp"

#include <utility>

#include "graph/rounding.hpp"
#include "graph/threads.hpp"

namespace partita {
namespace {

/// The splits of a tile in the first round. Each later one adds half of those so far, but stays
/// short enough to keep a deadline.
constexpr int first_round_splits = 3;
constexpr int most_splits_a_round = 64;

/// A lane's splits in all tiles together. This keeps a batch's open nodes to some 200 MB.
constexpr int most_splits_a_lane = 1 << 15;

/// How much of a tile's earlier gains counts towards its share of the next round.
constexpr double gains_kept = 0.5;

/// Each doubling of the nodes gains at most about this share of what the last one did.
constexpr double gain_of_later_doublings = 0.8;

/// Deals out a round's splits of one lane: one to each tile, and the others by their gains.
void deal_splits(int lane, int mean_splits, std::span<const Lanes<double>> gains,
                 std::span<Lanes<int>> splits) {
    double mean = 0;
    for (const Lanes<double>& gain : gains) {
        mean += gain[lane] / static_cast<double>(gains.size());
    }
    for (std::size_t k = 0; k < gains.size(); ++k) {
        const double share = mean > 0 && mean < infinity ? gains[k][lane] / mean : 1;
        splits[k][lane] = 1 + static_cast<int>(std::lround((mean_splits - 1) * share));
    }
}

}  // namespace

TileBounder::TileBounder(const FlatGraph& graph, const NeuronBounds& bounds,
                         std::vector<Tile> tiles)
    : graph_(graph), bounds_(bounds), searches_(tiles.size()) {
    parallel_for(static_cast<int>(tiles.size()), [&](int k, int) {
        searches_[k] = std::make_unique<TileSearch>(std::move(tiles[k]));
    });
}

int TileBounder::top_layer() const { return searches_.front()->tile().top_layer(graph_); }

void TileBounder::start(BoundBatch& batch, std::span<const proof::Trail> trails) {
    std::vector<int> places(graph_.size(), -1);
    for (const std::span<const int> neurons : {batch.unstable(), batch.cone().curved()}) {
        for (int k = 0; k < std::ssize(neurons); ++k) {
            places[neurons[k]] = k;
        }
    }
    const auto count = static_cast<int>(searches_.size());
    parallel_for(count, [&](int k, int) {
        searches_[k]->start(batch, trails, places, graph_.size() + count);
    });
}

Lanes<double> TileBounder::bound_remainder(BoundBatch& batch) const {
    std::vector<Lanes<double>> taken(graph_.layers[top_layer()].end);
    for (const auto& search : searches_) {
        const std::vector<int>& originals = search->tile().originals;
        for (int n = 0; n < std::ssize(originals); ++n) {
            for (int lane = 0; lane < lane_count; ++lane) {
                taken[originals[n]][lane] += search->terms(n)[lane];
            }
        }
    }
    std::vector<char> is_passed(graph_.size());
    for (int layer = 0; layer < batch.cone().depth(); ++layer) {
        for (const int n : batch.cone().layer(layer).live) {
            is_passed[n] = 1;
        }
    }
    std::vector<Objective> objectives(batch.objectives().begin(), batch.objectives().end());
    std::vector<NeuronRow> rows(objectives.size());
    parallel_for(static_cast<int>(objectives.size()), [&](int lane, int) {
        Objective& objective = objectives[lane];
        NeuronRow& row = rows[lane];
        row = {{objective.terms.columns.begin(), objective.terms.columns.end()},
               {objective.terms.values.begin(), objective.terms.values.end()}};
        for (int n = 0; n < std::ssize(taken); ++n) {
            if (taken[n][lane] != 0 && !is_passed[n]) {
                objective.error +=
                    2 * std::abs(taken[n][lane]) * read_magnitude(graph_, bounds_, n);
            } else if (taken[n][lane] != 0) {
                row.columns.push_back(n);
                row.values.push_back(-objective.sign * taken[n][lane]);
            }
        }
        objective.terms = row;
        for (const auto& search : searches_) {
            objective.error += search->objective(lane).error;
        }
    });
    batch.aim(objectives);
    const Lanes<double> bounds = batch.prove();
    batch.aim({});
    return Lanes<double>(bounds);
}

double TileBounder::total(int lane, double remainder) const {
    Rounded sum = remainder;
    for (const auto& search : searches_) {
        sum += search->bound(lane);
    }
    return sum.upper(std::ssize(searches_));
}

void TileBounder::explain(const BoundBatch& batch, std::span<const proof::Trail> trails,
                          Outcome& outcome) const {
    parallel_for(static_cast<int>(trails.size()), [&](int lane, int) {
        proof::Hints remainder = batch.hints(lane);
        for (const auto& search : searches_) {
            remainder.cited.push_back({search->lemma(lane, trails[lane]), 1});
        }
        outcome.evidence[lane] = {trails[lane], remainder};
    });
}

TileBounder::Outcome TileBounder::lower(BoundBatch& batch, std::span<const proof::Trail> trails,
                                        const Effort& effort, const Deadline& deadline) {
    std::vector<int> open(batch.objectives().size());
    std::iota(open.begin(), open.end(), 0);
    std::vector<proof::Trail> detours(trails.size());
    std::ranges::transform(trails, detours.begin(), &proof::Trail::detour);
    start(batch, detours);
    const Lanes<double> remainders = bound_remainder(batch);
    Outcome outcome;
    for (const int lane : open) {
        outcome.bounds[lane] = total(lane, remainders[lane]);
    }

    std::vector<Lanes<double>> gains(searches_.size());
    std::vector<int> batches(searches_.size(), 1);
    const auto most_splits = [&](int lane) {
        return std::min(effort.nodes_per_tile[lane] / 2,
                        most_splits_a_lane / static_cast<int>(searches_.size()));
    };
    for (int done = 0; !open.empty() && !deadline.passed();) {
        const int round = std::clamp(done / 2, first_round_splits, most_splits_a_round);
        std::vector<Lanes<int>> splits(searches_.size());
        for (const int lane : open) {
            deal_splits(lane, std::clamp(most_splits(lane) - done, 1, round), gains, splits);
        }
        parallel_for(static_cast<int>(searches_.size()), [&](int k, int) {
            TileSearch& search = *searches_[k];
            Lanes<double> before{};
            for (const int lane : open) {
                before[lane] = search.bound(lane);
            }
            batches[k] += search.grow(splits[k]);
            for (const int lane : open) {
                gains[k][lane] = gains_kept * gains[k][lane] + (before[lane] - search.bound(lane));
            }
        });
        const double doublings = std::log2((done + round + 1.0) / (done + 1));
        done += round;
        std::erase_if(open, [&](int lane) {
            const double now = total(lane, remainders[lane]);
            const double pace = (std::exchange(outcome.bounds[lane], now) - now) / doublings;
            const double doublings_left = std::log2(static_cast<double>(most_splits(lane)) / done);
            const double estimate = now - gain_of_later_doublings * pace * doublings_left;
            return done >= most_splits(lane) || now < effort.enough ||
                   (effort.is_all_or_nothing && !(estimate < effort.enough));
        });
    }
    for (std::size_t k = 0; k < searches_.size(); ++k) {
        outcome.work += static_cast<double>(lane_count) * batches[k] *
                        searches_[k]->tile().graph.size() / graph_.size();
    }
    if (bounds_.trail) {
        explain(batch, detours, outcome);
    }
    return outcome;
}

}  // namespace partita
