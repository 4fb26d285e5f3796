#include "verify/search/brancher.hpp"

namespace partita {
namespace {

constexpr float slope_units = 255;

/// The best few of the scores that it is shown.
class Shortlist {
public:
    void consider(float score, int relu, std::size_t length) {
        if (score <= least_) {
            return;
        }
        entries_.insert(std::upper_bound(entries_.begin(), entries_.end(), std::pair(-score, relu)),
                        {-score, relu});
        if (entries_.size() > length) {
            entries_.pop_back();
            least_ = -entries_.back().first;
        }
    }

    void append_to(std::vector<int>& relus) const {
        for (const auto& entry : entries_) {
            if (std::find(relus.begin(), relus.end(), entry.second) == relus.end())
                relus.push_back(entry.second);
        }
    }

private:
    float least_ = 0;
    std::vector<std::pair<float, int>> entries_;
};

}  // namespace

Brancher::Brancher(const PackedGraph& packed, const NeuronBounds& bounds,
                   std::span<const Objective> objectives)
    : graph_(&packed.graph()), bounds_(&bounds), objectives_(objectives), batch_(packed) {
    batch_.focus(bounds, objectives);
}

std::vector<SplitNode> Brancher::roots(int first, double bar) {
    const int count = std::min(lane_count, static_cast<int>(objectives_.size()) - first);
    batch_.focus(*bounds_, objectives_);
    batch_.aim(objectives_.subspan(first, count));
    batch_.optimise({.steps = 60, .last_share = 0.05F}, bar);
    std::vector<SplitNode> nodes(count);
    for (int lane = 0; lane < count; ++lane) {
        nodes[lane].objective = first + lane;
    }
    harvest(nodes, bar);
    return nodes;
}

void Brancher::load(std::span<const SplitNode> parents) {
    const std::span<ReluLanes> relus = batch_.relus();
    for (std::size_t k = 0; k < relus.size(); ++k) {
        relus[k].side = {};
        for (std::size_t pair = 0; pair < parents.size(); ++pair) {
            const float slope = static_cast<float>(parents[pair].slopes[k]) * (1 / slope_units);
            relus[k].multiplier[2 * pair] = relus[k].multiplier[2 * pair + 1] =
                std::min(slope, 1.0F);
        }
    }
    lanes_.clear();
    for (std::size_t lane = 0; lane < 2 * parents.size(); ++lane) {
        const SplitNode& parent = parents[lane / 2];
        lanes_.push_back(objectives_[parent.objective]);
        for (const Split& split : parent.splits) {
            relus[split.relu].side[lane] = split.side;
            relus[split.relu].multiplier[lane] = split.price;
        }
    }
    batch_.aim(lanes_);
}

void Brancher::split_pair(int pair, int relu) {
    ReluLanes& lanes = batch_.relus()[relu];
    lanes.side[2 * pair] = 1;
    lanes.side[2 * pair + 1] = -1;
    lanes.multiplier[2 * pair] = lanes.multiplier[2 * pair + 1] = 0;
}

// One backward pass tries one shortlisted neuron of every parent, on both sides.
std::vector<int> Brancher::choose(std::span<const SplitNode> parents) {
    const auto pairs = static_cast<int>(parents.size());
    std::size_t longest = 0;
    std::vector<int> chosen;
    for (const SplitNode& parent : parents) {
        longest = std::max(longest, parent.shortlist.size());
        chosen.push_back(parent.shortlist.front());
    }
    std::vector<float> best(pairs, std::numeric_limits<float>::infinity());
    for (std::size_t rank = 0; rank < longest && longest > 1; ++rank) {
        const auto candidate = [&](int pair) {
            return parents[pair].shortlist[std::min(rank, parents[pair].shortlist.size() - 1)];
        };
        for (int pair = 0; pair < pairs; ++pair) {
            split_pair(pair, candidate(pair));
        }
        const Lanes<float> estimates = batch_.estimate();
        for (int pair = 0; pair < pairs; ++pair) {
            const auto [better, worse] = std::minmax(estimates[2 * pair], estimates[2 * pair + 1]);
            const float w = 0.5;
            if (const float score = w * worse + (1 - w) * better; score < best[pair]) {
                best[pair] = score;
                chosen[pair] = candidate(pair);
            }
            ReluLanes& lanes = batch_.relus()[candidate(pair)];
            for (const int lane : {2 * pair, 2 * pair + 1}) {
                lanes.side[lane] = 0;
                lanes.multiplier[lane] =
                    static_cast<float>(parents[pair].slopes[candidate(pair)]) / slope_units;
            }
        }
    }
    return chosen;
}

std::vector<SplitNode> Brancher::children(std::span<const SplitNode> parents, double bar) {
    load(parents);
    const std::vector<int> chosen = choose(parents);
    std::vector<SplitNode> nodes;
    nodes.reserve(2 * parents.size());
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const SplitNode& parent = parents[pair];
        split_pair(pair, chosen[pair]);
        for (const float side : {1.0F, -1.0F}) {
            nodes.push_back({parent.bound, parent.objective, parent.stalls, parent.splits});
            nodes.back().splits.push_back({chosen[pair], side});
        }
    }
    batch_.optimise({.steps = 10, .slope_rate = 0.1, .price_rate = 0.2, .last_share = 0.3}, bar);
    harvest(nodes, bar);
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        constexpr double least_progress = 1e-3;
        const double gained =
            parents[pair].bound - std::min(nodes[2 * pair].bound, nodes[2 * pair + 1].bound);
        const bool stalled = gained < least_progress * (parents[pair].bound - bar);
        nodes[2 * pair].stalls = nodes[2 * pair + 1].stalls =
            stalled ? parents[pair].stalls + 1 : 0;
    }
    return nodes;
}

void Brancher::harvest(std::span<SplitNode> nodes, double bar) {
    const Lanes<double> proven = batch_.prove();
    const std::span<const ReluLanes> relus = batch_.relus();
    std::vector<int> open;
    for (int lane = 0; lane < std::ssize(nodes); ++lane) {
        SplitNode& node = nodes[lane];
        node.bound = std::min(node.bound, proven[lane]);
        if (!(node.bound < bar)) {
            open.push_back(lane);
            node.slopes.resize(relus.size());
            for (Split& split : node.splits) {
                split.price = relus[split.relu].multiplier[lane];
            }
        }
    }
    std::array<Shortlist, lane_count> by_intercept;
    std::array<Shortlist, lane_count> by_gap;
    const std::size_t k1 = 2, k2 = 2;
    for (int k = 0; k < std::ssize(relus); ++k) {
        const ReluLanes& relu = relus[k];
        const Interval range = bounds_->sums[unstable()[k]];
        const auto chord = static_cast<float>(range.upper / range.width());
        const auto intercept = static_cast<float>(-range.lower) * chord;
        for (const int lane : open) {
            if (relu.side[lane] != 0) {
                continue;
            }
            nodes[lane].slopes[k] =
                static_cast<std::uint8_t>(relu.multiplier[lane] * slope_units + 0.5F);
            // The bound overshoots by the pull times the height of the chord above the ReLU: at the
            // kink, and at the relaxation's best point.
            const float pull = std::max(relu.pull[lane], 0.0F);
            const float z = relu.mean_sum[lane];
            if (k1)
                by_intercept[lane].consider(pull * intercept, k, k1);
            if (k2)
                by_gap[lane].consider(pull * (chord * z + intercept - std::max(z, 0.0F)), k, k2);
        }
    }
    for (const int lane : open) {
        by_gap[lane].append_to(nodes[lane].shortlist);
        by_intercept[lane].append_to(nodes[lane].shortlist);
    }
}

}  // namespace partita
