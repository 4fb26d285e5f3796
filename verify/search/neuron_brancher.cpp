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

/// The hull of the first layer leaves about this share of its ReLUs' loss for splits to win.
constexpr double loss_left_by_hull = 0.5;

/// A curve can be split again and again, and one with a beta always seems to gain on one side. So
/// only those with this share of the highest loss are tried.
constexpr float least_share_of_loss = 0.3F;

/// A split that covers less than this share of the way to the cutoff has stalled.
constexpr double least_progress = 1e-3;

/// A node that is split although tiles could close it is left for splits alone to close.
bool is_for_tiles(const Subproblem& node, double cutoff) {
    return !(node.history.estimate < cutoff);
}

constexpr int parents_per_batch = lane_count / 2;

/// The few neurons with the highest scores.
class Shortlist {
public:
    [[nodiscard]] bool would_take(float score) const { return score > std::max(least_, 0.0F); }

    void consider(float score, int neuron, std::size_t length) {
        if (score <= least_) {
            return;
        }
        const std::pair entry(-score, neuron);
        entries_.insert(std::upper_bound(entries_.begin(), entries_.end(), entry), entry);
        if (entries_.size() > length) {
            entries_.pop_back();
            least_ = -entries_.back().first;
        }
    }

    /// Those with at least this share of the highest score.
    [[nodiscard]] std::vector<int> neurons(float least_share) const {
        std::vector<int> list;
        for (const auto& [minus_score, neuron] : entries_) {
            if (list.empty() || !(minus_score > least_share * entries_.front().first)) {
                list.push_back(neuron);
            }
        }
        return list;
    }

private:
    float least_ = -std::numeric_limits<float>::infinity();
    std::vector<std::pair<float, int>> entries_;
};

}  // namespace

NeuronBrancher::NeuronBrancher(const PackedGraph& packed, const NeuronBounds& bounds,
                               std::span<const Objective> objectives, const Tactics& tactics)
    : graph_(&packed.graph()),
      bounds_(&bounds),
      objectives_(objectives),
      tactics_(tactics),
      batch_(packed),
      places_(graph_->size(), -1) {
    batch_.focus(bounds, objectives);
    for (const std::span<const int> neurons : {batch_.unstable(), curved()}) {
        for (int k = 0; k < std::ssize(neurons); ++k) {
            places_[neurons[k]] = k;
        }
    }
}

Brancher::Shape NeuronBrancher::shape() const {
    const auto count = static_cast<int>(objectives_.size());
    return {count, batches_for(count), parents_per_batch};
}

Brood NeuronBrancher::brood_of(std::vector<Subproblem> nodes, double cutoff,
                               bool with_leads) const {
    Brood brood{std::move(nodes)};
    for (int lane = 0; lane < std::ssize(brood.nodes) && with_leads; ++lane) {
        if (const ObjectiveBound& own = brood.nodes[lane].open.front(); !(own.bound < cutoff)) {
            brood.leads.push_back({own.objective, batch_.best_input(lane)});
        }
    }
    return brood;
}

Brood NeuronBrancher::roots(int task, double cutoff, bool with_leads) {
    batch_.focus(*bounds_, objectives_);
    batch_.aim(batch_of(objectives_, task, lane_count));
    batch_.optimise(tactics_.root_schedule, cutoff);
    std::vector<Subproblem> nodes;
    for (int lane = 0; lane < std::ssize(batch_.objectives()); ++lane) {
        nodes.push_back({.trail = bounds_->trail, .open = {{{}, task * lane_count + lane}}});
    }
    harvest(nodes, cutoff);
    return brood_of(std::move(nodes), cutoff, with_leads);
}

void NeuronBrancher::impose(const Narrowing& narrowing, int lane) {
    const int place = places_[narrowing.neuron];
    if (graph_->has_curve(narrowing.neuron)) {
        batch_.curves().narrow(place, lane, {narrowing.shape.get(), narrowing.beta});
    } else {
        ReluLanes& relu = batch_.relus_to_set()[place];
        relu.side[lane] = narrowing.range.lower >= 0 ? 1 : -1;
        relu.multiplier[lane] = narrowing.beta;
    }
}

template <std::size_t copies>
void NeuronBrancher::load(std::span<const Subproblem> nodes) {
    const auto fill = [&](Lanes<float>& lanes, std::size_t byte) {
        for (std::size_t index = 0; index < nodes.size(); ++index) {
            std::fill_n(&lanes[copies * index], copies, audit::hint_of(nodes[index].start[byte]));
        }
    };
    const std::span<ReluLanes> relus = batch_.relus_to_set();
    for (std::size_t k = 0; k < relus.size(); ++k) {
        relus[k].side = {};
        fill(relus[k].multiplier, k);
    }
    batch_.curves().widen_all();
    const std::span<CurveLanes> curves = batch_.curves().tuned();
    for (std::size_t k = 0; k < curves.size(); ++k) {
        fill(curves[k].position, relus.size() + k);
    }
    for (const std::size_t first = first_share(); const CutBatch::Use& use : batch_.cuts().uses()) {
        fill(batch_.cuts().states()[use.number].share, first + use.number);
    }
    lanes_.clear();
    for (std::size_t lane = 0; lane < copies * nodes.size(); ++lane) {
        const Subproblem& node = nodes[lane / copies];
        lanes_.push_back(objectives_[node.open.front().objective]);
        for (const Narrowing& narrowing : node.ranges) {
            impose(narrowing, static_cast<int>(lane));
        }
    }
    batch_.aim(lanes_);
}

Steering NeuronBrancher::steering_for(std::span<const Subproblem> nodes) const {
    Steering steering{.last_rebated = rebate_.top_layer};
    std::ranges::transform(nodes, steering.paces.begin(),
                           [](const Subproblem& node) { return node.history.pace; });
    steering.rebates.fill(rebate_.share);
    return steering;
}

Lanes<float> NeuronBrancher::rebates() const {
    Lanes<float> rebates = rebate_.share > 0 ? batch_.losses(rebate_.top_layer) : Lanes<float>{};
    for (float& rebate : rebates) {
        rebate *= rebate_.share;
    }
    return rebates;
}

void NeuronBrancher::revisit(std::span<Subproblem> nodes, const AdamSchedule& schedule,
                             double cutoff) {
    for (Subproblem& node : nodes) {
        std::erase_if(node.ranges, [&](const Narrowing& own) { return places_[own.neuron] < 0; });
    }
    load<1>(nodes);
    const Steering steering = steering_for(nodes);
    batch_.optimise(schedule, cutoff, &steering);
    harvest(nodes, cutoff);
}

NeuronBrancher::Shapes NeuronBrancher::split_pair(int pair, Split split) {
    const auto [neuron, level] = split;
    Shapes shapes;
    float beta = 0;
    if (graph_->has_curve(neuron)) {
        const Interval whole = batch_.curves().shape(places_[neuron], 2 * pair).range;
        beta = batch_.curves().beta(places_[neuron], 2 * pair);
        count_work(2 * cost::enclosure);
        const Curve& curve = graph_->curve_of(neuron);
        shapes = {std::make_shared<const Enclosure>(enclose(curve, {level, whole.upper})),
                  std::make_shared<const Enclosure>(enclose(curve, {whole.lower, level}))};
    }
    impose({neuron, beta, {.lower = level}, shapes[0]}, 2 * pair);
    impose({neuron, beta, {.upper = level}, shapes[1]}, 2 * pair + 1);
    return shapes;
}

void NeuronBrancher::unsplit_pair(int pair, int neuron, const Subproblem& parent) {
    for (const int lane : {2 * pair, 2 * pair + 1}) {
        if (graph_->has_curve(neuron)) {
            const auto own = std::ranges::find(parent.ranges, neuron, &Narrowing::neuron);
            impose(own != parent.ranges.end() ? *own : Narrowing{neuron}, lane);
        } else {
            ReluLanes& relu = batch_.relus_to_set()[places_[neuron]];
            relu.side[lane] = 0;
            relu.multiplier[lane] = audit::hint_of(parent.start[places_[neuron]]);
        }
    }
}

// One backward pass tries one candidate of every parent, on both sides.
std::vector<Split> NeuronBrancher::choose(std::span<const Subproblem> parents, double cutoff) {
    const auto pairs = static_cast<int>(parents.size());
    std::size_t longest = 0;
    std::vector<Split> chosen;
    for (const Subproblem& parent : parents) {
        longest = std::max(longest, parent.candidates.size());
        chosen.push_back(parent.candidates.front());
    }
    std::vector<double> best(pairs, infinity);
    for (std::size_t rank = 0; rank < longest && longest > 1; ++rank) {
        const auto candidate = [&](int pair) {
            return parents[pair].candidates[std::min(rank, parents[pair].candidates.size() - 1)];
        };
        std::array<Shapes, parents_per_batch> tried;
        for (int pair = 0; pair < pairs; ++pair) {
            tried[pair] = split_pair(pair, candidate(pair));
        }
        const Lanes<float> estimates = batch_.estimate();
        const Lanes<float> rebate = rebates();
        for (int pair = 0; pair < pairs; ++pair) {
            const Subproblem& parent = parents[pair];
            const bool is_rebated = rebate_.share > 0 && is_for_tiles(parent, cutoff);
            const auto useful = [&](int lane) {
                return std::max(is_rebated ? std::min<double>(estimates[lane] - rebate[lane],
                                                              parent.history.estimate)
                                           : std::min<double>(estimates[lane], parent.bound()),
                                cutoff);
            };
            const auto [better, worse] = std::minmax({useful(2 * pair), useful(2 * pair + 1)});
            const double score = better + weight_of_worse_side * worse;
            if (score < best[pair]) {
                best[pair] = score;
                chosen[pair] = candidate(pair);
            }
            unsplit_pair(pair, candidate(pair).neuron, parent);
        }
    }
    return chosen;
}

Brood NeuronBrancher::children(std::span<const Subproblem> parents, double cutoff,
                               bool with_leads) {
    load<2>(parents);
    const std::vector<Split> chosen = choose(parents, cutoff);
    std::vector<Subproblem> nodes;
    nodes.reserve(2 * parents.size());
    for (int pair = 0; pair < std::ssize(parents); ++pair) {
        const Shapes shapes = split_pair(pair, chosen[pair]);
        for (const int side : {0, 1}) {
            Subproblem& node = nodes.emplace_back(parents[pair].half(chosen[pair], side == 0));
            std::ranges::find(node.ranges, chosen[pair].neuron, &Narrowing::neuron)->shape =
                shapes[side];
        }
    }
    Steering steering = steering_for(nodes);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        steering.rebates[lane] = is_for_tiles(parents[lane / 2], cutoff) ? rebate_.share : 0;
    }
    const Lanes<float> before = batch_.optimise(tactics_.child_schedule, cutoff, &steering);
    const Lanes<double> after = harvest(nodes, cutoff);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
        Subproblem::History& history = nodes[lane].history;
        const double old = parents[lane / 2].bound();
        history.progress = (history.progress + old - nodes[lane].bound()) / 2;
        const float change = after[lane] < before[lane] ? pace_after_gain : pace_after_loss;
        history.pace = std::clamp(history.pace * change, least_pace, 1.0F);
        const double gained = old - std::min(nodes[lane].bound(), nodes[lane ^ 1U].bound());
        history.stalls = gained < least_progress * (old - cutoff) ? history.stalls + 1 : 0;
        if (history.stalls >= tactics_.patience) {
            nodes[lane].candidates.clear();
        }
    }
    return brood_of(std::move(nodes), cutoff, with_leads);
}

void NeuronBrancher::keep_multipliers(std::span<Subproblem> nodes, std::span<const int> open) {
    Lanes<std::uint8_t*> starts;
    for (const int lane : open) {
        nodes[lane].start.resize(start_size());
        starts[lane] = nodes[lane].start.data();
        for (Narrowing& own : nodes[lane].ranges) {
            own.beta = graph_->has_curve(own.neuron)
                           ? batch_.curves().beta(places_[own.neuron], lane)
                           : batch_.relus()[places_[own.neuron]].multiplier[lane];
        }
    }
    const auto keep = [&](const Lanes<float>& lanes, std::size_t byte) {
        for (const int lane : open) {
            starts[lane][byte] = proof::byte_of(lanes[lane]);
        }
    };
    std::size_t byte = 0;
    for (const ReluLanes& relu : batch_.relus()) {
        keep(relu.multiplier, byte++);
    }
    for (const CurveLanes& curve : batch_.curves().tuned()) {
        keep(curve.position, byte++);
    }
    for (const CutBatch::Use& use : batch_.cuts().uses()) {
        keep(batch_.cuts().states()[use.number].share, byte + use.number);
    }
}

void NeuronBrancher::list_candidates(std::span<Subproblem> nodes, std::span<const int> open) {
    std::array<Shortlist, lane_count> shortlists;
    const std::span<const ReluLanes> relus = batch_.relus();
    const int first_unsharpened = batch_.is_sharpened() ? graph_->layers[1].end : 0;
    for (std::size_t k = 0; k < relus.size(); ++k) {
        const int neuron = batch_.unstable()[k];
        const auto gap = static_cast<float>(bounds_->sums[neuron].relaxation_gap() *
                                            (neuron < first_unsharpened ? loss_left_by_hull : 1));
        for (const int lane : open) {
            if (relus[k].side[lane] == 0 && graph_->activation[neuron] == Activation::relu) {
                const float g = relus[k].coefficient[lane];
                shortlists[lane].consider(std::max(g, -weight_under_negative_coefficient * g) * gap,
                                          neuron, tactics_.shortlist_length);
            }
        }
    }
    const CurveBatch& curves = batch_.curves();
    curves.find_losses(losses_);
    for (int k = 0; k < std::ssize(curved()); ++k) {
        for (const int lane : open) {
            if (shortlists[lane].would_take(losses_[k][lane]) && graph_->has_curve(curved()[k]) &&
                curves.shape(k, lane).can_be_cut()) {
                shortlists[lane].consider(losses_[k][lane], curved()[k], tactics_.shortlist_length);
            }
        }
    }
    for (const int lane : open) {
        nodes[lane].candidates.clear();
        for (const int n : shortlists[lane].neurons(curved().empty() ? 0 : least_share_of_loss)) {
            nodes[lane].candidates.push_back(
                {n, graph_->has_curve(n) ? curves.shape(places_[n], lane).cut : 0});
        }
    }
}

Lanes<double> NeuronBrancher::harvest(std::span<Subproblem> nodes, double cutoff) {
    Lanes<double> proven = batch_.prove();
    if (tactics_.sharpens) {
        batch_.sharpen(proven);
    }
    const Lanes<float> rebate = rebates();
    std::vector<int> open;
    for (int lane = 0; lane < std::ssize(nodes); ++lane) {
        Subproblem& node = nodes[lane];
        if (proven[lane] < node.bound()) {
            node.open.front().lower_to({proven[lane], batch_.evidence(lane, node.trail)});
        }
        node.history.estimate = proven[lane] - rebate[lane];
        if (!(node.bound() < cutoff)) {
            open.push_back(lane);
        }
    }
    if (!open.empty()) {
        keep_multipliers(nodes, open);
        list_candidates(nodes, open);
    }
    return proven;
}

}  // namespace partita
