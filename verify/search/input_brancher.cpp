#include "verify/search/input_brancher.hpp"

#include <ranges>
#include <utility>

#include "bounds/cuts/differences.hpp"
#include "bounds/linear_bounds.hpp"
#include "graph/rounding.hpp"
#include "verify/ledger.hpp"

namespace partita {
namespace {

/// Halving a box tightens its bounds more cheaply than further steps would.
constexpr AdamSchedule box_schedule{.steps = 5, .last_share = 0.3F};

/// Behind this many curves a box is so dear that the last layer of ReLUs repays some steps too.
constexpr int many_curves = 256;
constexpr AdamSchedule last_layer_schedule{.steps = 4, .last_share = 0.3F};

/// The end of the batch that starts at `first`, and of those after it that seem to read the same
/// neurons. A dense layer's cone is so traced once, and a sparse one's batch visits only its own.
std::size_t end_of_shared_cone(const FlatGraph& graph, std::span<const int> neurons,
                               std::size_t first) {
    constexpr std::size_t per_batch = lane_count / 2;
    const auto reads_alike = [&](int neuron) {
        return graph.cone_order(neuron) == graph.cone_order(neurons[first]);
    };
    std::size_t end = first + per_batch;
    while (end < neurons.size() && reads_alike(neurons[end])) {
        end += per_batch;
    }
    return std::min(end, neurons.size());
}

}  // namespace

InputBrancher::InputBrancher(const Problem& problem, const PackedGraph& packed,
                             const NeuronBounds& root, std::span<const int> goals, bool halves)
    : problem_(&problem),
      root_(&root),
      goals_(goals),
      halves_(halves),
      bounds_(root),
      batch_(packed),
      blame_(problem, root),
      inputs_(blame_.inputs()),
      is_curved_(problem.graph.is_curved()) {
    bounds_.choices = problem.region.choices;
    for (int layer = problem.graph.first_curved_layer(); layer < problem.graph.layer_count();
         ++layer) {
        tuned_layer_ = problem.graph.is_layer_of(Activation::relu, layer) ? layer : tuned_layer_;
    }
    if (take_census(problem.graph, root).bending < many_curves) {
        tuned_layer_ = 0;
    }
}

void InputBrancher::narrow_to_choices() {
    proof::Narrowings lemmas;
    const auto by_choices = [&] { return proof::Evidence(bounds_.trail, {}); };
    for (const InputChoice& choice : *bounds_.choices) {
        const std::vector<Interval> hull = hull_within(choice, bounds_.sums);
        for (std::size_t k = 0; k < hull.size(); ++k) {
            narrow_sum(bounds_, choice.inputs[k], 1, hull[k].upper, lemmas, by_choices);
            narrow_sum(bounds_, choice.inputs[k], -1, -hull[k].lower, lemmas, by_choices);
        }
    }
    lemmas.move_into(bounds_.trail);
}

void InputBrancher::narrow_layer(int layer) {
    const FlatGraph& graph = problem_->graph;
    if (is_curved_) {
        // The root's allowances may be infinite.
        narrow_by_intervals(graph, layer, bounds_);
    }
    neurons_ = relaxed_neurons(graph, bounds_, layer);
    objectives_.clear();
    for (const int n : neurons_) {
        objectives_.push_back(sum_of(graph, bounds_, n, 1));
        objectives_.push_back(sum_of(graph, bounds_, n, -1));
    }
    proof::Narrowings lemmas;
    std::size_t focus_end = 0;
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        if (first == focus_end) {
            focus_end = 2 * end_of_shared_cone(graph, neurons_, first / 2);
            batch_.focus(bounds_, std::span(objectives_).subspan(first, focus_end - first));
        }
        const std::size_t count = std::min<std::size_t>(lane_count, objectives_.size() - first);
        batch_.aim(std::span(objectives_).subspan(first, count));
        if (layer == tuned_layer_) {
            batch_.focus(bounds_, batch_.objectives());
            batch_.optimise(last_layer_schedule, 0);
        }
        const Lanes<double> proven = batch_.prove();
        for (std::size_t lane = 0; lane < count; lane += 2) {
            const int n = neurons_[(first + lane) / 2];
            for (const int side : {0, 1}) {
                const int own = static_cast<int>(lane) + side;
                narrow_sum(bounds_, n, side == 0 ? 1 : -1, proven[own], lemmas,
                           [&] { return batch_.evidence(own, bounds_.trail); });
            }
            blame_.trace(n, batch_, static_cast<int>(lane), bounds_);
        }
    }
    lemmas.move_into(bounds_.trail);
}

/// The neurons with steps that take more than one level.
int InputBrancher::jump_count() const {
    int count = 0;
    for (const FlatLayer& layer : problem_->graph.layers) {
        for (int n = layer.begin; n < layer.end && layer.curve.has_steps(); ++n) {
            count += layer.curve.levels_in(bounds_.sums[n]).width() > 0 ? 1 : 0;
        }
    }
    return count;
}

/// `lemma` shows that the goal is at most the lane's objective, unless that is the goal itself.
proof::Evidence InputBrancher::evidence_for(int lane, const proof::Fact& lemma) const {
    if (!lemma) {
        return batch_.evidence(lane, bounds_.trail);
    }
    proof::Hints hints = batch_.hints(lane);
    hints.cited.push_back({lemma, 1});
    return {bounds_.trail, hints};
}

bool InputBrancher::misses_ball() const {
    if (!bounds_.ball) {
        return false;
    }
    std::vector<double> nearest = bounds_.ball.centre();
    for (const int i : inputs_) {
        nearest[i] = std::clamp(nearest[i], bounds_.sums[i].lower, bounds_.sums[i].upper);
    }
    return distance_in_ball(problem_->region, nearest) >
           rounded_up(bounds_.ball.radius(), problem_->graph.size());
}

std::vector<double> InputBrancher::favoured_point(int lane) const {
    std::vector<double> point = batch_.best_input(lane);
    if (bounds_.choices) {
        std::vector<Interval> ranges(bounds_.sums.begin(),
                                     bounds_.sums.begin() + std::ssize(point));
        for (const InputChoice& choice : *bounds_.choices) {
            take_best_box(choice, ranges, [&](int i, Interval range) {
                const double slope = batch_.input_slopes(i)[lane];
                return slope * (slope > 0 ? range.upper : range.lower);
            });
            for (const int i : choice.inputs) {
                point[i] = std::clamp(point[i], ranges[i].lower, ranges[i].upper);
            }
        }
    }
    return point;
}

std::vector<InputBrancher::GoalBound> InputBrancher::bound_goals(const Subproblem& box,
                                                                 double cutoff,
                                                                 std::vector<Lead>* leads) {
    // Each goal's own margin, and for a conjunction each of its constraints, which bound it too.
    std::vector<int> owners;
    std::vector<proof::Fact> lemmas;
    std::vector<GoalBound> found;
    objectives_.clear();
    for (const ObjectiveBound& known : box.open) {
        const Goal& goal = problem_->goals[goals_[known.objective]];
        objectives_.push_back(sum_of(problem_->graph, bounds_, goal.neuron));
        lemmas.emplace_back();
        for (std::size_t c = 0; c < goal.constraints.size() && goal.constraints.size() > 1; ++c) {
            objectives_.push_back(sum_of(problem_->graph, bounds_, goal.constraints[c]));
            lemmas.push_back(goal.origins[c].lemma);
        }
        owners.resize(objectives_.size(), static_cast<int>(found.size()));
        found.push_back({known, std::vector<ProvenRange>(inputs_.size())});
    }
    blame_.clear();
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        const auto part = batch_of(objectives_, first / lane_count, lane_count);
        batch_.focus(bounds_, part);
        batch_.aim(part);
        batch_.optimise(box_schedule, cutoff);
        const Lanes<double> proven = batch_.prove();
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            GoalBound& goal = found[owners[first + lane]];
            const proof::Evidence evidence = evidence_for(lane, lemmas[first + lane]);
            goal.lower_to({proven[lane], evidence});
            // What the box loses is proven to be below the cutoff.
            const double level = level_below(cutoff, proven[lane]);
            goal.level = std::max(goal.level, level);
            for (std::size_t k = 0; k < inputs_.size(); ++k) {
                const Interval reach = batch_.reach(lane, inputs_[k], proven[lane] - level);
                goal.reach[k].narrow(bounds_.sums[inputs_[k]]);
                // The bound need not have a choice's input at the end that its slope favours.
                if (!blame_.is_chosen(inputs_[k])) {
                    goal.reach[k].take(1, {reach.upper, evidence});
                    goal.reach[k].take(-1, {-reach.lower, evidence});
                }
            }
        }
        std::vector<int> open_lanes;
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            const GoalBound& goal = found[owners[first + lane]];
            const bool is_own_margin =
                first + lane == 0 || owners[first + lane - 1] != owners[first + lane];
            if (goal.bound >= cutoff && (is_own_margin || proven[lane] == goal.bound)) {
                open_lanes.push_back(lane);
                if (leads != nullptr) {
                    std::exchange(leads, nullptr)
                        ->push_back({goal.objective, favoured_point(lane)});
                }
            }
        }
        blame_.add(batch_, open_lanes, bounds_);
    }
    return found;
}

/// Two bounds leave nothing of an input's range, so each rules out one side of a split.
proof::Evidence InputBrancher::evidence_of_empty(int input, const ProvenRange& reach) const {
    return reach.of_lower.moved_to(bounds_.trail.deciding(input, false, reach.lower)) |
           reach.of_upper.moved_to(bounds_.trail.deciding(input, true, reach.lower));
}

/// Moves one end of a varying input in to `end`, beyond which no open goal reaches.
void InputBrancher::cut(int varying, double sign, double end, std::span<const GoalBound> open,
                        Brood& brood) {
    const int input = inputs_[varying];
    Interval& range = bounds_.sums[input];
    if (bounds_.trail && end != (sign > 0 ? range.upper : range.lower)) {
        const proof::Trail beyond = bounds_.trail.deciding(input, sign > 0, end);
        for (const GoalBound& goal : open) {
            brood.ruled_out.push_back(
                {{goal.level, goal.reach[varying].end(sign).evidence.moved_to(beyond)},
                 goal.objective});
        }
        bounds_.trail = bounds_.trail.deciding(input, sign < 0, end);
    }
    range.narrow(sign, sign * end);
}

void InputBrancher::shrink(std::vector<GoalBound> found, double cutoff, Subproblem& box,
                           Brood& brood) {
    std::vector<Interval> hull(inputs_.size(), {infinity, -infinity});
    std::vector<GoalBound> open;
    box.open.clear();
    for (GoalBound& goal : found) {
        const auto& reach = goal.reach;
        const auto empty =
            std::ranges::find_if(reach, [](const Interval& range) { return range.width() < 0; });
        if (goal.bound < cutoff) {
            brood.ruled_out.push_back(goal);
            continue;
        }
        brood.ruled_out.push_back({{goal.level}, goal.objective});
        if (empty != reach.end()) {
            brood.ruled_out.back().evidence =
                bounds_.trail ? evidence_of_empty(inputs_[empty - reach.begin()], *empty)
                              : proof::Evidence();
            continue;
        }
        for (std::size_t j = 0; j < hull.size(); ++j) {
            hull[j] = hull[j].hull(reach[j]);
        }
        box.open.push_back(goal);
        open.push_back(std::move(goal));
    }
    for (int j = 0; j < std::ssize(hull) && !open.empty(); ++j) {
        const double width = bounds_.sums[inputs_[j]].width();
        blame_.keep(j, width > 0 ? hull[j].width() / width : 0);
        cut(j, -1, hull[j].lower, open, brood);
        cut(j, 1, hull[j].upper, open, brood);
    }
}

void InputBrancher::choose_split(Subproblem& box, Brood& brood) {
    const FlatGraph& graph = problem_->graph;
    const auto middle = [&](int i) {
        return std::midpoint(bounds_.sums[i].lower, bounds_.sums[i].upper);
    };
    const auto [live, unstable, bending] = take_census(graph, bounds_);
    // Halving shrinks every loss of a smooth network, but a jump's stays, and those behind it.
    const int jumps = is_curved_ ? jump_count() : 0;
    Subproblem::History& history = box.history;
    const bool is_same = unstable + jumps == std::exchange(history.kinks, unstable + jumps);
    history.stalls = is_same && (bending == 0 || jumps > 0) ? history.stalls + 1 : 0;
    const InputBlame::Parting parting =
        bounds_.choices ? blame_.choose_gap(bounds_) : InputBlame::Parting();
    int input = unstable > 0 ? blame_.choose_for_relus() : -1;
    if (bending > 0) {
        input = blame_.choose_for_curves(bounds_, box.bound() != infinity);
        if (first_outside_domain(graph, bounds_)) {
            std::vector<double>& centre = brood.suspects.emplace_back();
            std::ranges::transform(std::views::iota(0, graph.input_size()),
                                   std::back_inserter(centre), middle);
        }
    }
    // A kink that halving does not remove is cheap to split, if there are few of them.
    const bool can_halve = halves_ && input >= 0 && history.stalls <= 3 + history.kinks / 4;
    if (parting.gap && !(can_halve && parting.prefers_halving)) {
        history.stalls = 0;
        box.candidates = {{parting.gap->input, parting.gap->level}};
    } else if (can_halve) {
        box.candidates = {{input, middle(input)}};
    }
}

void InputBrancher::bound(Subproblem box, double cutoff, bool with_leads, Brood& brood) {
    const FlatGraph& graph = problem_->graph;
    bounds_.sums = root_->sums;
    bounds_.cuts.clear();
    bounds_ = box.within(std::move(bounds_));
    if (misses_ball()) {
        for (const ObjectiveBound& own : std::exchange(box.open, {})) {
            brood.ruled_out.push_back({{-infinity, {box.trail, {}}}, own.objective});
        }
    } else {
        if (bounds_.choices) {
            narrow_to_choices();
        }
        for (int layer = 1; layer < graph.layer_count(); ++layer) {
            narrow_layer(layer);
            link_twins(graph, layer, batch_, bounds_, {});
        }
        shrink(bound_goals(box, cutoff, with_leads ? &brood.leads : nullptr), cutoff, box, brood);
    }
    if (!box.open.empty()) {
        choose_split(box, brood);
        box.trail = bounds_.trail;
        box.ranges.clear();
        for (int n = 0; n < graph.size(); ++n) {
            if (bounds_.sums[n] != root_->sums[n]) {
                box.ranges.push_back({.neuron = n, .range = bounds_.sums[n]});
            }
        }
    }
    brood.nodes.push_back(std::move(box));
}

Brood InputBrancher::roots(int /*task*/, double cutoff, bool with_leads) {
    Subproblem whole{.trail = root_->trail};
    for (int k = 0; k < std::ssize(goals_); ++k) {
        whole.open.push_back({{}, k});
    }
    Brood brood;
    bound(std::move(whole), cutoff, with_leads, brood);
    return brood;
}

Brood InputBrancher::children(std::span<const Subproblem> parents, double cutoff, bool with_leads) {
    Brood brood;
    for (const Subproblem& parent : parents) {
        for (const bool is_above : {true, false}) {
            bound(parent.half(parent.candidates.front(), is_above), cutoff, with_leads, brood);
        }
    }
    return brood;
}

}  // namespace partita
