#include "verify/search/tile_search.hpp"

#include "graph/rounding.hpp"

namespace partita {
namespace {

/// In a tile, the neuron that loses most is as good a split as any that trials would find.
constexpr Tactics tile_tactics{.shortlist_length = 1};

std::vector<Objective> objectives_over(std::vector<int>& columns,
                                       std::span<const std::vector<double>> values) {
    std::iota(columns.begin(), columns.end(), 0);
    std::vector<Objective> objectives;
    for (const std::vector<double>& own : values) {
        objectives.push_back({.terms = {columns, own}});
    }
    return objectives;
}

}  // namespace

TileSearch::TileSearch(Tile tile)
    : tile_(std::move(tile)),
      packed_(tile_.graph, tile_.bounds),
      terms_(2 * tile_.originals.size() + tile_.original_cuts.size()),
      columns_(tile_.originals.size()),
      values_(lane_count, std::vector<double>(columns_.size())),
      objectives_(objectives_over(columns_, values_)),
      brancher_(packed_, tile_.bounds, objectives_, tile_tactics),
      search_(std::span(&brancher_, 1)) {}

// But for constants, an input's slack is -w x, and a neuron's is a z + d cut - g y. The layers go
// upwards, as a neuron's place must hold -a while that is passed back, before it takes any term.
void TileSearch::take_terms(BoundBatch& whole, std::span<const int> places) {
    const Cone& cone = brancher_.batch().cone();
    std::fill_n(terms_.begin(), columns_.size(), Lanes<double>{});
    const auto set = [&](int slot, int neuron, double sign, const auto& lanes) {
        for (int lane = 0; lane < lane_count; ++lane) {
            terms_[slot][lane] = sign * tile_.shares[neuron] * lanes[lane];
        }
    };
    // In a ball, the inputs' slack is not a sum of their own.
    for (const int i : tile_.bounds.ball ? std::span<const int>() : cone.inputs()) {
        set(i, i, 1, whole.input_slopes(tile_.originals[i]));
    }
    for (int layer = 1; layer < cone.depth(); ++layer) {
        const Cone::Layer& part = cone.layer(layer);
        const auto unstable = cone.unstable().first(part.end_unstable).subspan(part.first_unstable);
        for (const int n : unstable) {
            if (const int original = tile_.originals[n]; places[original] >= 0) {
                set(n, n, -1, whole.on_sum(original));
            }
        }
        for (int number = 0; const auto& group : tile_.bounds.cuts) {
            for (int k = 0; k < std::ssize(group->cuts) && group->layer == layer; ++k) {
                set(group->first_slot + k, group->cuts[k].neuron, -1,
                    whole.cuts().multipliers(tile_.original_cuts[number + k]));
            }
            if (group->layer == layer) {
                group->pass_back<double>(terms_);
            }
            number += static_cast<int>(group->cuts.size());
        }
        pass_back<double>(packed_, cone, layer, terms_);
        for (const int n : unstable) {
            if (const int place = places[tile_.originals[n]]; place >= 0) {
                set(n, n, 1, whole.relus()[place].coefficient);
            }
        }
    }
}

// The multipliers that are best for the whole are best for each part.
Subproblem TileSearch::root_of(const BoundBatch& whole, std::span<const int> places, int lane) {
    const std::span<const int> unstable = brancher_.batch().unstable();
    Subproblem root{.open = {{{}, lane}},
                    .start = std::vector(brancher_.start_size(), proof::byte_of(0.5F))};
    for (int k = 0; k < std::ssize(unstable); ++k) {
        const int place = places[tile_.originals[unstable[k]]];
        if (place < 0) {
            continue;
        }
        const ReluLanes& relu = whole.relus()[place];
        root.start[k] = proof::byte_of(relu.multiplier[lane]);
        if (relu.side[lane] != 0) {
            const auto share = static_cast<float>(tile_.shares[unstable[k]]);
            root.ranges.push_back({unstable[k], share * relu.multiplier[lane]});
            root.ranges.back().range.narrow(-relu.side[lane], 0);
        }
    }
    for (const int n : brancher_.batch().cone().curved()) {
        const int place = tile_.graph.has_curve(n) ? places[tile_.originals[n]] : -1;
        if (place >= 0 && whole.curves().shape(place, lane).range != tile_.bounds.sums[n]) {
            const auto shape = std::make_shared<const Enclosure>(whole.curves().shape(place, lane));
            root.ranges.push_back({n, 0, shape->range, shape});
        }
    }
    for (std::size_t byte = brancher_.first_share(); const int number : tile_.original_cuts) {
        root.start[byte++] = proof::byte_of(whole.cuts().states()[number].share[lane]);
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
    std::vector<Subproblem> roots;
    for (int lane = 0; lane < std::ssize(whole.objectives()); ++lane) {
        objectives_[lane].error = allowance_for(magnitudes[lane], summands);
        roots.push_back(root_of(whole, places, lane));
        roots.back().trail = trails[lane].renamed(tile_.names);
    }
    brancher_.revisit(roots, {}, -infinity);
    search_.plant(std::move(roots), -infinity);
}

proof::Fact TileSearch::lemma(int lane, const proof::Trail& trail) const {
    proof::Form form(tile_.bounds.trail);
    return make_fact(trail, form.add(proof::Variable::value, columns_, values_[lane]),
                     search_.proven(lane));
}

}  // namespace partita
