#include "verify/search/brancher.hpp"

namespace partita {
namespace {

/// Near their optimum a child's steps only add noise, and the search would stall on it. So a node's
/// pace falls where its steps made the bound worse, and recovers where they did not.
constexpr float pace_after_loss = 0.7F;
constexpr float pace_after_gain = 1.2F;
constexpr float least_pace = 0.03F;

/// A trial has no price on its split yet, so its worse side says little: often it is above the
/// parent. The better side decides.
constexpr double weight_of_worse_side = 0.1;

/// A neuron under a negative pull loses nothing yet, and is split last.
constexpr float weight_under_negative_pull = 0.01F;

/// A split that covers less than this share of the way to the bar has stalled.
constexpr double least_progress = 1e-3;

/// A node that is split although tiles could close it is left for splits alone to close.
bool is_for_tiles(const SplitNode& node, double bar) { return !(node.hope < bar); }

/// The few neurons with the highest scores.
class Shortlist {
public:
    void consider(float score, int relu, std::size_t length) {
        if (score <= least_) {
            return;
        }
        const std::pair entry(-score, relu);
        entries_.insert(std::upper_bound(entries_.begin(), entries_.end(), entry), entry);
        if (entries_.size() > length) {
            entries_.pop_back();
            least_ = -entries_.back().first;
        }
    }

    [[nodiscard]] std::vector<int> relus() const {
        std::vector<int> list(entries_.size());
        std::transform(entries_.begin(), entries_.end(), list.begin(),
                       [](const auto& entry) { return entry.second; });
        return list;
    }

private:
    float least_ = -std::numeric_limits<float>::infinity();
    std::vector<std::pair<float, int>> entries_;
};

}  // namespace

Brancher::Brancher(const PackedGraph& packed, const NeuronBounds& bounds,
                   std::span<const Objective> objectives, const PackedRows* rows,
                   const Tactics& tactics)
    : graph_(&packed.graph()),
      bounds_(&bounds),
      objectives_(objectives),
      rows_(rows),
      tactics_(tactics),
      batch_(packed) {
    batch_.focus(bounds, objectives, rows);
}

std::vector<SplitNode> Brancher::roots(int first, double bar) {
    const int count = std::min(lane_count, static_cast<int>(objectives_.size()) - first);
    batch_.focus(*bounds_, objectives_, rows_);
    batch_.aim(objectives_.subspan(first, count));
    batch_.optimise(tactics_.root_schedule, bar);
    std::vector<SplitNode> nodes(count);
    for (int lane = 0; lane < count; ++lane) {
        nodes[lane].objective = first + lane;
        nodes[lane].trail = bounds_->trail;
    }
    harvest(nodes, bar);
    return nodes;
}

template <std::size_t copies>
void Brancher::load(std::span<const SplitNode> nodes) {
    const std::span<ReluLanes> relus = batch_.relus_to_set();
    for (std::size_t k = 0; k < relus.size(); ++k) {
        relus[k].side = {};
        for (std::size_t index = 0; index < nodes.size(); ++index) {
            std::fill_n(&relus[k].multiplier[copies * index], copies,
                        audit::hint_of(nodes[index].slopes[k]));
            if (rows_ != nullptr) {
                std::fill_n(&relus[k].share[copies * index], copies,
                            audit::hint_of(nodes[index].shares[k]));
            }
        }
    }
    lanes_.clear();
    for (std::size_t lane = 0; lane < copies * nodes.size(); ++lane) {
        const SplitNode& parent = nodes[lane / copies];
        lanes_.push_back(objectives_[parent.objective]);
        for (const Split& split : parent.splits) {
            relus[split.relu].side[lane] = split.side;
            relus[split.relu].multiplier[lane] = split.price;
        }
    }
    batch_.aim(lanes_);
}

Steering Brancher::steering_for(std::span<const SplitNode> nodes) const {
    Steering steering{.last_rebated = rebate_.top_layer};
    std::ranges::transform(nodes, steering.paces.begin(), &SplitNode::pace);
    steering.rebates.fill(rebate_.share);
    return steering;
}

Lanes<float> Brancher::rebates() const {
    Lanes<float> rebates = rebate_.share > 0 ? batch_.losses(rebate_.top_layer) : Lanes<float>{};
    for (float& rebate : rebates) {
        rebate *= rebate_.share;
    }
    return rebates;
}

void Brancher::revisit(std::span<SplitNode> nodes, const Schedule& schedule, double bar) {
    load<1>(nodes);
    const Steering steering = steering_for(nodes);
    batch_.optimise(schedule, bar, &steering);
    harvest(nodes, bar);
}

void Brancher::split_pair(int pair, int relu) {
    ReluLanes& lanes = batch_.relus_to_set()[relu];
    lanes.side[2 * pair] = 1;
    lanes.side[2 * pair + 1] = -1;
    lanes.multiplier[2 * pair] = lanes.multiplier[2 * pair + 1] = 0;
}

// One backward pass tries one shortlisted neuron of every parent, on both sides.
std::vector<int> Brancher::choose(std::span<const SplitNode> parents, double bar) {
    const auto pairs = static_cast<int>(parents.size());
    std::size_t longest = 0;
    std::vector<int> chosen;
    for (const SplitNode& parent : parents) {
        longest = std::max(longest, parent.shortlist.size());
        chosen.push_back(parent.shortlist.front());
    }
    std::vector<double> best(pairs, infinity);
    for (std::size_t rank = 0; rank < longest && longest > 1; ++rank) {
        const auto candidate = [&](int pair) {
            return parents[pair].shortlist[std::min(rank, parents[pair].shortlist.size() - 1)];
        };
        for (int pair = 0; pair < pairs; ++pair) {
            split_pair(pair, candidate(pair));
        }
        const Lanes<float> estimates = batch_.estimate();
        const Lanes<float> rebate = rebates();
        for (int pair = 0; pair < pairs; ++pair) {
            const SplitNode& parent = parents[pair];
            const bool is_rebated = rebate_.share > 0 && is_for_tiles(parent, bar);
            const auto useful = [&](int lane) {
                return std::max(is_rebated
                                    ? std::min<double>(estimates[lane] - rebate[lane], parent.hope)
                                    : std::min<double>(estimates[lane], parent.bound),
                                bar);
            };
            const auto [better, worse] = std::minmax({useful(2 * pair), useful(2 * pair + 1)});
            const double score = better + weight_of_worse_side * worse;
            if (score < best[pair]) {
                best[pair] = score;
                chosen[pair] = candidate(pair);
            }
            ReluLanes& lanes = batch_.relus_to_set()[candidate(pair)];
            for (const int lane : {2 * pair, 2 * pair + 1}) {
                lanes.side[lane] = 0;
                lanes.multiplier[lane] = audit::hint_of(parents[pair].slopes[candidate(pair)]);
            }
        }
    }
    return chosen;
}

std::vector<SplitNode> Brancher::children(std::span<const SplitNode> parents, double bar) {
    load<2>(parents);
    const std::vector<int> chosen = choose(parents, bar);
    std::vector<SplitNode> nodes;
    nodes.reserve(2 * parents.size());
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const SplitNode& parent = parents[pair];
        split_pair(pair, chosen[pair]);
        for (const float side : {1.0F, -1.0F}) {
            nodes.push_back({parent, parent.objective, parent.stalls, parent.pace, parent.hope,
                             parent.progress, parent.splits,
                             parent.trail.deciding(unstable()[chosen[pair]], side > 0)});
            nodes.back().splits.push_back({chosen[pair], side});
        }
    }
    Steering steering = steering_for(nodes);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        steering.rebates[lane] = is_for_tiles(parents[lane / 2], bar) ? rebate_.share : 0;
    }
    const Lanes<float> before = batch_.optimise(tactics_.child_schedule, bar, &steering);
    const Lanes<double> after = harvest(nodes, bar);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        nodes[lane].progress =
            (nodes[lane].progress + parents[lane / 2].bound - nodes[lane].bound) / 2;
        const float change = after[lane] < before[lane] ? pace_after_gain : pace_after_loss;
        nodes[lane].pace = std::clamp(nodes[lane].pace * change, least_pace, 1.0F);
    }
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const double gained =
            parents[pair].bound - std::min(nodes[2 * pair].bound, nodes[2 * pair + 1].bound);
        const bool stalled = gained < least_progress * (parents[pair].bound - bar);
        nodes[2 * pair].stalls = nodes[2 * pair + 1].stalls =
            stalled ? parents[pair].stalls + 1 : 0;
    }
    return nodes;
}

Lanes<double> Brancher::harvest(std::span<SplitNode> nodes, double bar) {
    const Lanes<double> proven = batch_.prove();
    const std::span<const ReluLanes> relus = batch_.relus();
    const Lanes<float> rebate = rebates();
    std::vector<int> open;
    for (int lane = 0; lane < std::ssize(nodes); ++lane) {
        SplitNode& node = nodes[lane];
        if (proven[lane] < node.bound) {
            node.lower_to({proven[lane], batch_.evidence(lane, node.trail)});
        }
        node.hope = proven[lane] - rebate[lane];
        if (!(node.bound < bar)) {
            open.push_back(lane);
            node.slopes.resize(relus.size());
            node.shares.resize(rows_ != nullptr ? relus.size() : 0);
            for (Split& split : node.splits) {
                split.price = relus[split.relu].multiplier[lane];
            }
        }
    }
    std::array<Shortlist, lane_count> shortlists;
    for (int k = 0; k < std::ssize(relus); ++k) {
        const ReluLanes& relu = relus[k];
        const auto gap = static_cast<float>(bounds_->sums[unstable()[k]].relaxation_gap());
        const bool splittable = graph_->activation[unstable()[k]] == Activation::relu;
        for (const int lane : open) {
            const bool is_free = relu.side[lane] == 0;
            nodes[lane].slopes[k] = is_free ? proof::byte_of(relu.multiplier[lane]) : 0;
            if (rows_ != nullptr) {
                nodes[lane].shares[k] = proof::byte_of(relu.share[lane]);
            }
            if (is_free && splittable) {
                const float pull = relu.pull[lane];
                shortlists[lane].consider(std::max(pull, -weight_under_negative_pull * pull) * gap,
                                          k, tactics_.shortlist_length);
            }
        }
    }
    for (const int lane : open) {
        nodes[lane].shortlist = shortlists[lane].relus();
    }
    return proven;
}

}  // namespace partita
