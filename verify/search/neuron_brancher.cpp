#include "verify/search/neuron_brancher.hpp"

#include "graph/work.hpp"

namespace partita {
namespace {

/// Near their optimum a child's steps only add noise, and the search would stall on it. So a node's
/// pace falls where its steps made the bound worse, and recovers where they did not.
constexpr float pace_after_loss = 0.7F;
constexpr float pace_after_gain = 1.2F;
constexpr float least_pace = 0.03F;

/// A trial has no beta on its split yet, so its worse side says little: often it is above the
/// parent. The better side decides.
constexpr double weight_of_worse_side = 0.1;

/// A neuron under a negative coefficient loses nothing yet, and is split last.
constexpr float weight_under_negative_coefficient = 0.01F;

/// A curve can be split again and again, and a priced one always seems to gain on one side. So only
/// those with this share of the highest loss are tried.
constexpr float least_share_of_loss = 0.3F;

/// A split that covers less than this share of the way to the cutoff has stalled.
constexpr double least_progress = 1e-3;

/// A node that is split although tiles could close it is left for splits alone to close.
bool is_for_tiles(const SplitNode& node, double cutoff) { return !(node.estimate < cutoff); }

}  // namespace

/// The few neurons with the highest scores.
class Shortlist {
public:
    [[nodiscard]] bool would_take(float score) const { return score > std::max(least_, 0.0F); }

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

    /// Those with at least this share of the highest score.
    [[nodiscard]] std::vector<int> places(float least_share) const {
        std::vector<int> list;
        for (const auto& [minus_score, place] : entries_) {
            if (list.empty() || !(minus_score > least_share * entries_.front().first)) {
                list.push_back(place);
            }
        }
        return list;
    }

private:
    float least_ = -std::numeric_limits<float>::infinity();
    std::vector<std::pair<float, int>> entries_;
};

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

std::vector<SplitNode> Brancher::roots(int first, double cutoff) {
    const int count = std::min(lane_count, static_cast<int>(objectives_.size()) - first);
    batch_.focus(*bounds_, objectives_, rows_);
    batch_.aim(objectives_.subspan(first, count));
    batch_.optimise(tactics_.root_schedule, cutoff);
    std::vector<SplitNode> nodes(count);
    for (int lane = 0; lane < count; ++lane) {
        nodes[lane].objective = first + lane;
        nodes[lane].trail = bounds_->trail;
    }
    harvest(nodes, cutoff);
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
    CurveBatch& curves = batch_.curves();
    curves.widen_all();
    const std::span<CurveLanes> states = curves.tuned();
    for (std::size_t k = 0; k < states.size(); ++k) {
        for (std::size_t index = 0; index < nodes.size(); ++index) {
            std::fill_n(&states[k].position[copies * index], copies,
                        audit::hint_of(nodes[index].slopes[relus.size() + k]));
        }
    }
    lanes_.clear();
    for (std::size_t lane = 0; lane < copies * nodes.size(); ++lane) {
        const SplitNode& parent = nodes[lane / copies];
        lanes_.push_back(objectives_[parent.objective]);
        for (const Split& split : parent.splits) {
            relus[split.relu].side[lane] = split.side;
            relus[split.relu].multiplier[lane] = split.beta;
        }
        for (const CurveSplit& split : parent.curve_splits) {
            curves.narrow(split.curve, static_cast<int>(lane), {split.shape.get(), split.beta});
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

void Brancher::revisit(std::span<SplitNode> nodes, const AdamSchedule& schedule, double cutoff) {
    load<1>(nodes);
    const Steering steering = steering_for(nodes);
    batch_.optimise(schedule, cutoff, &steering);
    harvest(nodes, cutoff);
}

Brancher::Halves Brancher::split_pair(int pair, int place) {
    const int curve = place - static_cast<int>(unstable().size());
    if (curve < 0) {
        ReluLanes& lanes = batch_.relus_to_set()[place];
        lanes.side[2 * pair] = 1;
        lanes.side[2 * pair + 1] = -1;
        lanes.multiplier[2 * pair] = lanes.multiplier[2 * pair + 1] = 0;
        return {};
    }
    CurveBatch& curves = batch_.curves();
    const Enclosure& whole = curves.shape(curve, 2 * pair);
    const float beta = curves.beta(curve, 2 * pair);
    const auto part = [&](Interval range) {
        count_work(cost::enclosure);
        return std::make_shared<const Enclosure>(enclose(graph_->curve_of(curved()[curve]), range));
    };
    Halves halves = {part({whole.cut, whole.range.upper}), part({whole.range.lower, whole.cut})};
    curves.narrow(curve, 2 * pair, {halves[0].get(), beta});
    curves.narrow(curve, 2 * pair + 1, {halves[1].get(), beta});
    return halves;
}

void Brancher::unsplit_pair(int pair, int place, const SplitNode& parent) {
    const int curve = place - static_cast<int>(unstable().size());
    const auto split = std::ranges::find(parent.curve_splits, curve, &CurveSplit::curve);
    for (const int lane : {2 * pair, 2 * pair + 1}) {
        if (curve < 0) {
            ReluLanes& lanes = batch_.relus_to_set()[place];
            lanes.side[lane] = 0;
            lanes.multiplier[lane] = audit::hint_of(parent.slopes[place]);
        } else if (split == parent.curve_splits.end()) {
            batch_.curves().narrow(curve, lane, {});
        } else {
            batch_.curves().narrow(curve, lane, {split->shape.get(), split->beta});
        }
    }
}

/// Side 0 is the upper one.
void Brancher::record_split(int place, int side, const Halves& halves, SplitNode& child) const {
    const int curve = place - static_cast<int>(unstable().size());
    if (curve < 0) {
        child.trail = child.trail.deciding(unstable()[place], side == 0);
        child.splits.push_back({place, side == 0 ? 1.0F : -1.0F});
        return;
    }
    child.trail = child.trail.deciding(curved()[curve], side == 0, halves[0]->range.lower);
    std::erase_if(child.curve_splits,
                  [&](const CurveSplit& split) { return split.curve == curve; });
    child.curve_splits.push_back({.curve = curve, .shape = halves[side]});
}

// One backward pass tries one shortlisted neuron of every parent, on both sides.
std::vector<int> Brancher::choose(std::span<const SplitNode> parents, double cutoff) {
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
        std::array<Halves, parents_per_batch> tried;
        for (int pair = 0; pair < pairs; ++pair) {
            tried[pair] = split_pair(pair, candidate(pair));
        }
        const Lanes<float> estimates = batch_.estimate();
        const Lanes<float> rebate = rebates();
        for (int pair = 0; pair < pairs; ++pair) {
            const SplitNode& parent = parents[pair];
            const bool is_rebated = rebate_.share > 0 && is_for_tiles(parent, cutoff);
            const auto useful = [&](int lane) {
                return std::max(
                    is_rebated ? std::min<double>(estimates[lane] - rebate[lane], parent.estimate)
                               : std::min<double>(estimates[lane], parent.bound),
                    cutoff);
            };
            const auto [better, worse] = std::minmax({useful(2 * pair), useful(2 * pair + 1)});
            const double score = better + weight_of_worse_side * worse;
            if (score < best[pair]) {
                best[pair] = score;
                chosen[pair] = candidate(pair);
            }
            unsplit_pair(pair, candidate(pair), parent);
        }
    }
    return chosen;
}

std::vector<SplitNode> Brancher::children(std::span<const SplitNode> parents, double cutoff) {
    load<2>(parents);
    const std::vector<int> chosen = choose(parents, cutoff);
    std::vector<SplitNode> nodes;
    nodes.reserve(2 * parents.size());
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const SplitNode& parent = parents[pair];
        const Halves halves = split_pair(pair, chosen[pair]);
        for (const int side : {0, 1}) {
            nodes.push_back({parent, parent.objective, parent.stalls, parent.pace, parent.estimate,
                             parent.progress, parent.splits, parent.curve_splits, parent.trail});
            record_split(chosen[pair], side, halves, nodes.back());
        }
    }
    Steering steering = steering_for(nodes);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        steering.rebates[lane] = is_for_tiles(parents[lane / 2], cutoff) ? rebate_.share : 0;
    }
    const Lanes<float> before = batch_.optimise(tactics_.child_schedule, cutoff, &steering);
    const Lanes<double> after = harvest(nodes, cutoff);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        nodes[lane].progress =
            (nodes[lane].progress + parents[lane / 2].bound - nodes[lane].bound) / 2;
        const float change = after[lane] < before[lane] ? pace_after_gain : pace_after_loss;
        nodes[lane].pace = std::clamp(nodes[lane].pace * change, least_pace, 1.0F);
    }
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const double gained =
            parents[pair].bound - std::min(nodes[2 * pair].bound, nodes[2 * pair + 1].bound);
        const bool stalled = gained < least_progress * (parents[pair].bound - cutoff);
        nodes[2 * pair].stalls = nodes[2 * pair + 1].stalls =
            stalled ? parents[pair].stalls + 1 : 0;
    }
    return nodes;
}

void Brancher::harvest_curves(std::span<SplitNode> nodes, std::span<const int> open,
                              std::span<Shortlist> shortlists) {
    CurveBatch& curves = batch_.curves();
    const std::span<const CurveLanes> states = curves.tuned();
    curves.find_losses(losses_);
    const auto first = static_cast<int>(unstable().size());
    for (int k = 0; k < std::ssize(states); ++k) {
        const bool has_curve = graph_->has_curve(curved()[k]);
        for (const int lane : open) {
            nodes[lane].slopes[first + k] = proof::byte_of(states[k].position[lane]);
            if (has_curve && shortlists[lane].would_take(losses_[k][lane]) &&
                curves.shape(k, lane).can_be_cut()) {
                shortlists[lane].consider(losses_[k][lane], first + k, tactics_.shortlist_length);
            }
        }
    }
    for (const int lane : open) {
        for (CurveSplit& split : nodes[lane].curve_splits) {
            split.beta = curves.beta(split.curve, lane);
        }
    }
}

Lanes<double> Brancher::harvest(std::span<SplitNode> nodes, double cutoff) {
    const Lanes<double> proven = batch_.prove();
    const std::span<const ReluLanes> relus = batch_.relus();
    const Lanes<float> rebate = rebates();
    std::vector<int> open;
    for (int lane = 0; lane < std::ssize(nodes); ++lane) {
        SplitNode& node = nodes[lane];
        if (proven[lane] < node.bound) {
            node.lower_to({proven[lane], batch_.evidence(lane, node.trail)});
        }
        node.estimate = proven[lane] - rebate[lane];
        if (!(node.bound < cutoff)) {
            open.push_back(lane);
            node.slopes.resize(relus.size() + curved().size());
            node.shares.resize(rows_ != nullptr ? relus.size() : 0);
            for (Split& split : node.splits) {
                split.beta = relus[split.relu].multiplier[lane];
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
                const float coefficient = relu.coefficient[lane];
                shortlists[lane].consider(
                    std::max(coefficient, -weight_under_negative_coefficient * coefficient) * gap,
                    k, tactics_.shortlist_length);
            }
        }
    }
    if (!curved().empty() && !open.empty()) {
        harvest_curves(nodes, open, shortlists);
    }
    for (const int lane : open) {
        nodes[lane].shortlist = shortlists[lane].places(curved().empty() ? 0 : least_share_of_loss);
    }
    return proven;
}

}  // namespace partita
