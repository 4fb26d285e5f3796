#include "verify/search/input_brancher.hpp"

#include <utility>

#include "bounds/ball_maximum.hpp"
#include "bounds/cuts/differences.hpp"
#include "bounds/linear_bounds.hpp"
#include "graph/tolerances.hpp"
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

BoxBounder::BoxBounder(const Problem& problem, const PackedGraph& packed, const NeuronBounds& root)
    : problem_(&problem),
      bounds_(root),
      batch_(packed),
      blame_(problem, root),
      inputs_(blame_.inputs()),
      is_curved_(problem.graph.is_curved()) {
    bounds_.choices = problem.region.choices;
    in_ball_.ball = std::exchange(bounds_.ball, {});
    for (int layer = problem.graph.first_curved_layer(); layer < problem.graph.layer_count();
         ++layer) {
        tuned_layer_ = problem.graph.is_layer_of(Activation::relu, layer) ? layer : tuned_layer_;
    }
    if (take_census(problem.graph, root).bending < many_curves) {
        tuned_layer_ = 0;
    }
}

void BoxBounder::narrow_to_choices() {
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

void BoxBounder::narrow_layer(int layer) {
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
int BoxBounder::jump_count() const {
    int count = 0;
    for (const FlatLayer& layer : problem_->graph.layers) {
        for (int n = layer.begin; n < layer.end && layer.curve.has_steps(); ++n) {
            count += layer.curve.levels_in(bounds_.sums[n]).width() > 0 ? 1 : 0;
        }
    }
    return count;
}

/// Cuts from `reach` where the lane's bound has fallen by more than `room`.
void BoxBounder::narrow_reach(int lane, double room, const proof::Evidence& evidence,
                              std::span<ProvenRange> reach) const {
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        const Interval range = bounds_.sums[inputs_[k]];
        const double slope = batch_.input_slopes(inputs_[k])[lane];
        double distance = room / std::abs(slope);
        distance += tolerance::rounding(0) * (std::abs(distance) + range.magnitude());
        reach[k].narrow(range);
        // The bound need not have a choice's input at the end that its slope favours.
        if (!blame_.is_chosen(inputs_[k])) {
            reach[k].take(slope > 0 ? -1 : 1,
                          {distance + (slope > 0 ? -range.upper : range.lower), evidence});
        }
    }
}

/// `link` shows that the goal is at most the lane's objective, unless that is the goal itself.
proof::Evidence BoxBounder::evidence_for(int lane, const proof::Fact& link) const {
    if (!link) {
        return batch_.evidence(lane, bounds_.trail);
    }
    proof::Hints hints = batch_.hints(lane);
    hints.cited.push_back({link, 1});
    return {bounds_.trail, hints};
}

bool BoxBounder::misses_ball() const {
    if (!in_ball_.ball) {
        return false;
    }
    std::vector<double> nearest = in_ball_.ball.centre();
    for (const int i : inputs_) {
        nearest[i] = std::clamp(nearest[i], bounds_.sums[i].lower, bounds_.sums[i].upper);
    }
    return distance_in_ball(problem_->region, nearest) >
           in_ball_.ball.radius() * (1 + tolerance::rounding(problem_->graph.size()));
}

/// The lane's bound over the box takes each input to the end that its slope favours. The ball may
/// not let them all get there.
double BoxBounder::within_ball(int lane, double over_box) const {
    if (!in_ball_.ball) {
        return over_box;
    }
    const std::vector<double>& centre = in_ball_.ball.centre();
    std::vector<double> slopes;
    slopes.reserve(inputs_.size());
    double at_ends = 0;
    double magnitude = std::abs(over_box);
    for (const int i : inputs_) {
        const Interval range = bounds_.sums[i];
        const double slope = slopes.emplace_back(batch_.input_slopes(i)[lane]);
        at_ends += slope * (slope > 0 ? std::max(range.upper, centre[i])
                                      : std::min(range.lower, centre[i]));
        magnitude += std::abs(slope) * (range.magnitude() + std::abs(centre[i]));
    }
    const double bound =
        over_box - at_ends + ball_maximum(in_ball_, {inputs_, slopes}, 1) +
        tolerance::move_allowances * tolerance::rounding(problem_->graph.size()) * magnitude +
        tolerance::underflow;
    return bound < over_box ? bound : over_box;
}

std::vector<double> BoxBounder::favoured_corner(int lane) const {
    if (in_ball_.ball) {
        std::vector<double> slopes(problem_->graph.input_size());
        for (const int i : inputs_) {
            slopes[i] = batch_.input_slopes(i)[lane];
        }
        std::vector<double> point = best_point_for(in_ball_, slopes);
        for (const int i : inputs_) {
            point[i] = std::clamp(point[i], bounds_.sums[i].lower, bounds_.sums[i].upper);
        }
        return point;
    }
    std::vector<double> corner(problem_->graph.input_size());
    for (int i = 0; i < std::ssize(corner); ++i) {
        corner[i] =
            batch_.input_slopes(i)[lane] > 0 ? bounds_.sums[i].upper : bounds_.sums[i].lower;
    }
    if (bounds_.choices) {
        std::vector<Interval> ranges(bounds_.sums.begin(),
                                     bounds_.sums.begin() + std::ssize(corner));
        for (const InputChoice& choice : *bounds_.choices) {
            take_best_box(choice, ranges, [&](int i, Interval range) {
                const double slope = batch_.input_slopes(i)[lane];
                return slope * (slope > 0 ? range.upper : range.lower);
            });
            for (const int i : choice.inputs) {
                corner[i] = std::clamp(corner[i], ranges[i].lower, ranges[i].upper);
            }
        }
    }
    return corner;
}

std::vector<BoxBounder::GoalBound> BoxBounder::bound_goals(const Box& box, double cutoff,
                                                           BoxReport& report) {
    // Each goal's own margin, and for a conjunction each of its constraints, which bound it too.
    std::vector<int> owners;
    std::vector<proof::Fact> links;
    std::vector<GoalBound> found;
    objectives_.clear();
    for (int k = 0; k < std::ssize(box.goals); ++k) {
        const Goal& goal = problem_->goals[box.goals[k]];
        objectives_.push_back(sum_of(problem_->graph, bounds_, goal.neuron));
        links.emplace_back();
        for (std::size_t c = 0; c < goal.constraints.size() && goal.constraints.size() > 1; ++c) {
            objectives_.push_back(sum_of(problem_->graph, bounds_, goal.constraints[c]));
            links.push_back(goal.origins[c].lemma);
        }
        owners.resize(objectives_.size(), k);
        found.push_back({{box.bound, box.evidence[k]}, std::vector<ProvenRange>(inputs_.size())});
    }
    if (!bounds_.links.empty()) {
        // The evidence is of each objective itself, so only a goal's own margin counts.
        const std::vector<Proven> linked = bound_by_links(batch_, bounds_, objectives_, {});
        for (std::size_t k = 0; k < linked.size(); ++k) {
            if (k == 0 || owners[k - 1] != owners[k]) {
                found[owners[k]].upper.lower_to(linked[k]);
            }
        }
    }
    blame_.clear();
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        const auto part =
            std::span(objectives_)
                .subspan(first, std::min<std::size_t>(lane_count, objectives_.size() - first));
        batch_.focus(bounds_, part);
        batch_.aim(part);
        batch_.optimise(box_schedule, cutoff);
        const Lanes<double> proven = batch_.prove();
        Lanes<double> own_bounds{};
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            GoalBound& goal = found[owners[first + lane]];
            const proof::Evidence evidence = evidence_for(lane, links[first + lane]);
            own_bounds[lane] = within_ball(lane, proven[lane]);
            goal.upper.lower_to({own_bounds[lane], evidence});
            // What the box loses is proven to be below the cutoff.
            goal.level = std::max(goal.level, level_below(cutoff, proven[lane]));
            narrow_reach(lane, proven[lane] - level_below(cutoff, proven[lane]), evidence,
                         goal.reach);
        }
        std::vector<int> open_lanes;
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            const int owner = owners[first + lane];
            const bool is_own_margin = first + lane == 0 || owners[first + lane - 1] != owner;
            if (found[owner].upper.bound >= cutoff &&
                (is_own_margin || own_bounds[lane] == found[owner].upper.bound)) {
                open_lanes.push_back(lane);
                report.corner = report.corner.empty() ? favoured_corner(lane) : report.corner;
            }
        }
        blame_.add(batch_, open_lanes, bounds_);
    }
    return found;
}

/// Two bounds leave nothing of an input's range, so each rules out one side of a split.
proof::Evidence BoxBounder::evidence_of_empty(int input, const ProvenRange& reach) const {
    return reach.of_lower.moved_to(bounds_.trail.deciding(input, false, reach.lower)) |
           reach.of_upper.moved_to(bounds_.trail.deciding(input, true, reach.lower));
}

/// Moves one end of a varying input in to `end`, beyond which no open goal reaches.
void BoxBounder::cut(int varying, double sign, double end, std::span<const GoalBound* const> open,
                     const Box& box, BoxReport& report) {
    const int input = inputs_[varying];
    Interval& range = bounds_.sums[input];
    if (bounds_.trail && end != (sign > 0 ? range.upper : range.lower)) {
        const proof::Trail beyond = bounds_.trail.deciding(input, sign > 0, end);
        for (std::size_t k = 0; k < open.size(); ++k) {
            report.evidence.emplace_back(
                box.goals[k], open[k]->reach[varying].end(sign).evidence.moved_to(beyond));
        }
        bounds_.trail = bounds_.trail.deciding(input, sign < 0, end);
    }
    range.narrow(sign, sign * end);
}

void BoxBounder::shrink(std::span<const GoalBound> found, double cutoff, Box& box,
                        BoxReport& report) {
    std::vector<const GoalBound*> open;
    std::vector<Interval> hull(inputs_.size(), {infinity, -infinity});
    const std::vector<int> goals = std::exchange(box.goals, {});
    box.evidence.clear();
    box.bound = -infinity;
    for (std::size_t k = 0; k < found.size(); ++k) {
        const auto& [upper, reach, level] = found[k];
        report.retired = std::max(report.retired, upper.bound < cutoff ? upper.bound : level);
        const auto empty =
            std::ranges::find_if(reach, [](const Interval& range) { return range.width() < 0; });
        if (upper.bound < cutoff || empty != reach.end()) {
            if (bounds_.trail) {
                report.evidence.emplace_back(
                    goals[k], upper.bound < cutoff
                                  ? upper.evidence
                                  : evidence_of_empty(inputs_[empty - reach.begin()], *empty));
            }
            continue;
        }
        open.push_back(&found[k]);
        box.goals.push_back(goals[k]);
        box.evidence.push_back(upper.evidence);
        box.bound = std::max(box.bound, upper.bound);
        for (std::size_t j = 0; j < hull.size(); ++j) {
            hull[j] = {std::min(hull[j].lower, reach[j].lower),
                       std::max(hull[j].upper, reach[j].upper)};
        }
    }
    for (int j = 0; j < std::ssize(hull) && !open.empty(); ++j) {
        const double width = bounds_.sums[inputs_[j]].width();
        blame_.keep(j, width > 0 ? hull[j].width() / width : 0);
        cut(j, -1, hull[j].lower, open, box, report);
        cut(j, 1, hull[j].upper, open, box, report);
    }
}

BoxReport BoxBounder::bound(Box& box, double cutoff) {
    const FlatGraph& graph = problem_->graph;
    BoxReport report;
    bounds_.sums.swap(box.sums);
    bounds_.trail = box.trail;
    bounds_.links.clear();
    if (misses_ball()) {
        for (const int goal : std::exchange(box.goals, {})) {
            report.evidence.emplace_back(goal, proof::Evidence(box.trail, {}));
        }
        bounds_.sums.swap(box.sums);
        return report;
    }
    if (in_ball_.ball) {
        in_ball_.sums.assign(bounds_.sums.begin(), bounds_.sums.begin() + graph.input_size());
    }
    if (bounds_.choices) {
        narrow_to_choices();
    }
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        narrow_layer(layer);
        link_twins(graph, layer, batch_, bounds_, {});
    }
    shrink(bound_goals(box, cutoff, report), cutoff, box, report);
    const auto [live, unstable, bending] = take_census(graph, bounds_);
    // Halving shrinks every loss of a smooth network, but a jump's stays, and those behind it.
    const int jumps = is_curved_ ? jump_count() : 0;
    const bool is_same = unstable + jumps == std::exchange(box.unstable, unstable + jumps);
    box.stalls = is_same && (bending == 0 || jumps > 0) ? box.stalls + 1 : 0;
    if (bounds_.choices && !box.goals.empty()) {
        report.parting = blame_.choose_gap(bounds_);
    }
    if (bending > 0) {
        report.may_be_undefined = first_outside_domain(graph, bounds_).has_value();
        report.split_input = blame_.choose_for_curves(bounds_, box.bound != infinity);
    } else if (unstable > 0) {
        report.split_input = blame_.choose_for_relus();
    }
    bounds_.sums.swap(box.sums);
    box.trail = bounds_.trail;
    report.links = std::move(bounds_.links);
    return report;
}

}  // namespace partita
