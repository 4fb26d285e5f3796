#include "verify/search/tile_refine.hpp"

#include "bounds/linear_bounds.hpp"
#include "verify/search/end_search.hpp"
#include "verify/search/tile_bounder.hpp"

namespace partita {
namespace {

/// Tiles win back part of the loss in their own layers, which has to be this share of the whole.
constexpr double least_share_in_tiles = 0.1;

/// The tiles start from an outer end's multipliers, which should have settled.
constexpr AdamSchedule outer_schedule{.steps = 40};

/// Fewer nodes do not make one split, and an end gains little from many more than the others get.
constexpr int least_nodes_per_tile = 2;
constexpr double most_over_mean = 8;

/// After steps on a batch of the open goals.
BoundBatch bound_of_goals(const Workspace& work, const AdamSchedule& schedule) {
    std::vector<Objective> margins = work.margins(work.ledger.open_goals());
    margins.resize(std::min<std::size_t>(margins.size(), lane_count));
    BoundBatch batch(work.packed);
    batch.focus(work.bounds, margins);
    batch.aim(margins);
    batch.optimise(schedule, work.ledger.cutoff());
    return batch;
}

/// By neuron, the sum of its positive coefficients in the open goals' bounds. Under a negative
/// coefficient, a neuron's range does not count.
std::vector<double> coefficients_of_goals(const Workspace& work) {
    const BoundBatch batch = bound_of_goals(work, outer_schedule);
    std::vector<double> coefficients(work.graph().size());
    for (std::size_t k = 0; k < batch.unstable().size(); ++k) {
        for (const float coefficient : batch.relus()[k].coefficient) {
            coefficients[batch.unstable()[k]] +=
                std::isfinite(coefficient) ? std::max(coefficient, 0.0F) : 0;
        }
    }
    return coefficients;
}

/// Bounds the ends of ranges above the tiles, with nodes in proportion to what each is worth.
class OuterEnds {
public:
    OuterEnds(const Workspace& work, std::vector<Tile> tiles, int nodes_per_tile,
              const Deadline& deadline)
        : work_(work),
          deadline_(deadline),
          most_nodes_(most_over_mean * nodes_per_tile),
          coefficients_(coefficients_of_goals(work)),
          tiles_(work.graph(), work.bounds, std::move(tiles)),
          batch_(work.packed) {
        double total = 0;
        double ends = 0;
        for (int n = work.graph().layers[top_layer()].end; n < work.graph().size(); ++n) {
            if (coefficients_[n] > 0) {
                total += worth(n, 1) + worth(n, -1);
                ends += 2;
            }
        }
        nodes_per_worth_ = total > 0 ? nodes_per_tile * ends / total : 0;
    }

    [[nodiscard]] int top_layer() const { return tiles_.top_layer(); }

    std::vector<ProvenRange> operator()(std::span<const Objective> ends) {
        const auto nodes_for = [&](int k) {
            return std::min(nodes_per_worth_ * worth(ends[k].neuron, ends[k].sign), most_nodes_);
        };
        std::vector<int> order(ends.size());
        std::iota(order.begin(), order.end(), 0);
        std::erase_if(order, [&](int k) { return !(nodes_for(k) >= least_nodes_per_tile); });
        std::ranges::stable_sort(order, std::greater(), nodes_for);

        std::vector<ProvenRange> bounds(ends.size());
        for (std::size_t first = 0; first < order.size() && !deadline_.passed();
             first += lane_count) {
            const auto part = batch_of(order, first / lane_count, lane_count);
            std::vector<Objective> objectives;
            TileBounder::Effort effort{.enough = 0};
            for (const int k : part) {
                effort.nodes_per_tile[objectives.size()] = static_cast<int>(nodes_for(k));
                objectives.push_back(ends[k]);
            }
            batch_.focus(work_.bounds, objectives);
            batch_.aim(objectives);
            batch_.optimise(outer_schedule, 0);
            const Lanes<double> linear = batch_.prove();
            const std::vector trails(part.size(), work_.bounds.trail);
            for (int lane = 0; lane < std::ssize(part); ++lane) {
                bounds[part[lane]].take(1, {linear[lane], batch_.evidence(lane, trails[lane])});
            }
            const TileBounder::Outcome tiled = tiles_.lower(batch_, trails, effort, deadline_);
            for (int lane = 0; lane < std::ssize(part); ++lane) {
                bounds[part[lane]].take(1, tiled.proven(lane));
            }
        }
        return bounds;
    }

private:
    /// How fast the goals' bounds fall as this end moves in.
    [[nodiscard]] double worth(int neuron, double sign) const {
        const Interval range = work_.bounds.sums[neuron];
        const double share = (sign > 0 ? range.lower : range.upper) / range.width();
        return coefficients_[neuron] * share * share;
    }

    const Workspace& work_;
    const Deadline& deadline_;
    double most_nodes_;
    std::vector<double> coefficients_;
    TileBounder tiles_;
    BoundBatch batch_;
    double nodes_per_worth_ = 0;
};

}  // namespace

bool repays_tiles(const Workspace& work) {
    const BoundBatch batch = bound_of_goals(work, {.steps = 3});
    const auto loss_up_to = [&](int layer) {
        const Lanes<float> losses = batch.losses(layer);
        return std::reduce(losses.begin(), losses.end());
    };
    const int layers = work.graph().layer_count();
    const double wanted = least_share_in_tiles * loss_up_to(layers);
    int lowest = 1;
    while (lowest < layers && loss_up_to(lowest) < wanted) {
        ++lowest;
    }
    return !find_tiles(work.graph(), work.bounds, lowest).empty();
}

double cost_of_refining_with_tiles(const Workspace& work, const TileTurn& turn) {
    const FlatGraph& graph = work.graph();
    const std::vector<Tile> tiles = find_tiles(graph, work.bounds);
    if (tiles.empty()) {
        return 0;
    }
    double overlap = 0;
    for (const Tile& tile : tiles) {
        overlap += static_cast<double>(tile.graph.size()) / graph.size();
    }
    const int top_layer = tiles.front().top_layer(graph);
    double cost = overlap * turn.per_node;
    for (int layer = 2; layer < graph.layer_count(); ++layer) {
        // Of the outer ends, about half are under a positive coefficient.
        cost += overlap * static_cast<double>(unstable_neurons(graph, work.bounds, layer).size()) *
                (layer > top_layer ? turn.per_outer_end
                                   : 2.0 * turn.per_inner_end / static_cast<double>(tiles.size()));
    }
    return cost;
}

void refine_with_tiles(Workspace& work, const TileTurn& turn, const Deadline& deadline) {
    const FlatGraph& graph = work.graph();
    if (work.ledger.open_goals().empty()) {
        return;
    }
    const Ledger::Scope scope = work.ledger.begin(Step::tiles);
    const auto goes_on = [&] {
        work.ledger.pause();
        return !deadline.passed() && !work.ledger.should_stop();
    };
    std::vector<Tile> tiles = find_tiles(graph, work.bounds);
    if (!tiles.empty() && turn.per_inner_end > 0) {
        const int top_layer = tiles.front().top_layer(graph);
        for (int layer = 2; layer <= top_layer && goes_on(); ++layer) {
            narrow_layer(work.packed, work.bounds, layer, [&](std::span<const Objective> ends) {
                return search_ends(work.packed, work.bounds, ends,
                                   {.nodes_per_end = turn.per_inner_end,
                                    .enough = enough_for_ends(graph, layer),
                                    .goes_on = [&](int) { return goes_on(); }},
                                   deadline);
            });
        }
        narrow_by_linear_bounds(work.packed, work.bounds, sweep_steps.back(), deadline, {},
                                top_layer + 1);
        tiles = find_tiles(graph, work.bounds);
    }
    if (tiles.empty() || work.ledger.open_goals().empty()) {
        return;
    }
    OuterEnds outer(work, std::move(tiles), turn.per_outer_end, deadline);
    for (int layer = outer.top_layer() + 1; layer < graph.layer_count() && goes_on(); ++layer) {
        narrow_layer(work.packed, work.bounds, layer, std::ref(outer));
    }
}

}  // namespace partita
