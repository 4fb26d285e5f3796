#include "verify/search/tile_search.hpp"

#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// In a tile, the neuron that loses most is as good a split as any that trials would find.
constexpr Tactics tile_tactics{.shortlist_length = 1};

}  // namespace

TileSearch::TileSearch(Tile tile, const ReluRows* rows)
    : tile_(std::move(tile)),
      packed_(tile_.graph, tile_.bounds),
      terms_(2 * tile_.originals.size()),
      columns_(tile_.originals.size()),
      values_(lane_count, std::vector<double>(columns_.size())) {
    std::iota(columns_.begin(), columns_.end(), 0);
    for (const std::vector<double>& values : values_) {
        objectives_.push_back({.terms = {columns_, values}});
    }
    if (rows != nullptr) {
        rows_.emplace(tile_.graph, tile_.bounds, tile_.own_rows(*rows));
    }
    cone_.trace(packed_, tile_.bounds, objectives_);
    brancher_.emplace(packed_, tile_.bounds, objectives_, rows_ ? &*rows_ : nullptr, tile_tactics);
}

// But for constants, an input's slack is -w x, and a neuron's is a z + d row - g y. The layers go
// upwards, as a neuron's place must hold -a while that is passed back, before it takes any term.
void TileSearch::take_terms(BoundBatch& whole, std::span<const int> places) {
    std::ranges::fill(terms_, Lanes<double>{});
    const auto set = [&](int slot, int neuron, double sign, const auto& lanes) {
        for (int lane = 0; lane < lane_count; ++lane) {
            terms_[slot][lane] = sign * tile_.shares[neuron] * lanes[lane];
        }
    };
    for (const int i : cone_.inputs()) {
        set(i, i, 1, whole.input_slopes(tile_.originals[i]));
    }
    for (int layer = 1; layer < cone_.depth(); ++layer) {
        const Cone::Layer& part = cone_.layer(layer);
        const auto unstable =
            cone_.unstable().first(part.end_unstable).subspan(part.first_unstable);
        for (const int n : unstable) {
            if (const int original = tile_.originals[n]; places[original] >= 0) {
                set(n, n, -1, whole.on_sum(original));
                if (rows_) {
                    set(rows_->slot(n), n, -1, whole.on_row(original));
                }
            }
        }
        if (rows_) {
            rows_->pass_back<double>(layer, terms_);
        }
        pass_back<double>(packed_, cone_, layer, terms_);
        for (const int n : unstable) {
            if (const int place = places[tile_.originals[n]]; place >= 0) {
                set(n, n, 1, whole.relus()[place].coefficient);
            }
        }
    }
}

// The multipliers that are best for the whole are best for each part.
SplitNode TileSearch::root_of(BoundBatch& whole, std::span<const int> places, int lane) const {
    const std::span<const int> unstable = brancher_->unstable();
    SplitNode root;
    root.objective = lane;
    root.slopes.resize(unstable.size());
    root.shares.resize(rows_ ? unstable.size() : 0);
    for (int k = 0; k < std::ssize(unstable); ++k) {
        const int place = places[tile_.originals[unstable[k]]];
        if (place < 0) {
            continue;
        }
        const ReluLanes& relu = whole.relus()[place];
        if (relu.side[lane] == 0) {
            root.slopes[k] = proof::byte_of(relu.multiplier[lane]);
        } else {
            const auto share = static_cast<float>(tile_.shares[unstable[k]]);
            root.splits.push_back({k, relu.side[lane], share * relu.multiplier[lane]});
        }
        if (rows_) {
            root.shares[k] = proof::byte_of(relu.share[lane]);
        }
    }
    return root;
}

void TileSearch::start(BoundBatch& whole, std::span<const proof::Trail> trails,
                       std::span<const int> places, int summands) {
    take_terms(whole, places);
    Lanes<double> magnitudes{};
    for (const int n : columns_) {
        const double magnitude = read_magnitude(tile_.graph, tile_.bounds, n);
        for (int lane = 0; lane < lane_count; ++lane) {
            values_[lane][n] = terms_[n][lane];
            magnitudes[lane] += std::abs(terms_[n][lane]) * magnitude;
        }
    }
    std::vector<SplitNode> roots;
    for (int lane = 0; lane < std::ssize(whole.objectives()); ++lane) {
        objectives_[lane].error =
            tolerance::rounding(summands) * magnitudes[lane] + tolerance::underflow;
        roots.push_back(root_of(whole, places, lane));
        roots.back().trail = trails[lane].renamed(tile_.names);
    }
    brancher_->revisit(roots, {}, -infinity);
    thicket_ = Thicket(std::move(roots), -infinity);
}

proof::Fact TileSearch::lemma(int lane, const proof::Trail& trail) const {
    proof::Form form(tile_.bounds.trail);
    return make_fact(trail, form.add(proof::Variable::value, columns_, values_[lane]),
                     thicket_.proven(lane));
}

}  // namespace partita
