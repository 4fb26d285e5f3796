#include "verify/search/box_bounder.hpp"

#include <numeric>
#include <utility>

#include "graph/linear_bounds.hpp"
#include "graph/tolerances.hpp"
#include "verify/ledger.hpp"

namespace partita {
namespace {

/// Halving a box tightens its bounds more cheaply than further steps would.
constexpr Schedule box_schedule{.steps = 5, .last_share = 0.3F};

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
    : problem_(&problem), bounds_(root), batch_(packed) {
    for (int i = 0; i < problem.graph.input_size(); ++i) {
        if (root.sums[i].width() > 0) {
            inputs_.push_back(i);
        }
    }
    shares_.resize(problem.graph.size() * inputs_.size());
}

void BoxBounder::narrow_layer(int layer) {
    const FlatGraph& graph = problem_->graph;
    neurons_ = unstable_neurons(graph, bounds_, layer);
    objectives_.clear();
    for (const int n : neurons_) {
        objectives_.push_back(sum_of(graph, bounds_, n, 1));
        objectives_.push_back(sum_of(graph, bounds_, n, -1));
    }
    std::size_t focus_end = 0;
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        if (first == focus_end) {
            focus_end = 2 * end_of_shared_cone(graph, neurons_, first / 2);
            batch_.focus(bounds_, std::span(objectives_).subspan(first, focus_end - first));
        }
        const std::size_t count = std::min<std::size_t>(lane_count, objectives_.size() - first);
        batch_.aim(std::span(objectives_).subspan(first, count));
        const Lanes<double> proven = batch_.prove();
        for (std::size_t lane = 0; lane < count; lane += 2) {
            const int n = neurons_[(first + lane) / 2];
            bounds_.sums[n].narrow({-proven[lane + 1], proven[lane]});
            for (std::size_t k = 0; k < inputs_.size(); ++k) {
                const Lanes<double>& slopes = batch_.input_slopes(inputs_[k]);
                shares_[n * inputs_.size() + k] =
                    static_cast<float>((std::abs(slopes[lane]) + std::abs(slopes[lane + 1])) *
                                       bounds_.sums[inputs_[k]].width());
            }
        }
    }
}

// Halving an input narrows each neuron by its share, and with it the loss of its relaxation.
void BoxBounder::weigh_inputs(int lane) {
    // An input's own slope counts for little: halving it gains nothing in the worse half.
    constexpr double own_weight = 0.1;
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        const double slope = batch_.input_slopes(inputs_[k])[lane];
        blame_[k] += own_weight * std::abs(slope) * bounds_.sums[inputs_[k]].width();
    }
    for (std::size_t r = 0; r < batch_.unstable().size(); ++r) {
        const int n = batch_.unstable()[r];
        const double loss = relaxation_loss(batch_.relus()[r].pull[lane],
                                            static_cast<float>(bounds_.sums[n].relaxation_gap()));
        const std::span<const float> shares(&shares_[n * inputs_.size()], inputs_.size());
        const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
        for (std::size_t k = 0; k < inputs_.size() && total > 0; ++k) {
            blame_[k] += loss * shares[k] / total;
        }
    }
}

/// Cuts from `reach` where the lane's bound has fallen by more than `room`.
void BoxBounder::narrow_reach(int lane, double room, std::span<Interval> reach) const {
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        const Interval range = bounds_.sums[inputs_[k]];
        const double slope = batch_.input_slopes(inputs_[k])[lane];
        double distance = room / std::abs(slope);
        distance += tolerance::rounding(0) * (std::abs(distance) + range.magnitude());
        reach[k].narrow(range);
        reach[k].narrow(slope > 0 ? Interval{.lower = range.upper - distance}
                                  : Interval{.upper = range.lower + distance});
    }
}

std::vector<double> BoxBounder::favoured_corner(int lane) const {
    std::vector<double> corner(problem_->graph.input_size());
    for (int i = 0; i < std::ssize(corner); ++i) {
        corner[i] =
            batch_.input_slopes(i)[lane] > 0 ? bounds_.sums[i].upper : bounds_.sums[i].lower;
    }
    return corner;
}

std::vector<BoxBounder::GoalBound> BoxBounder::bound_goals(const Box& box, double bar,
                                                           BoxReport& report) {
    // Each goal's own margin, and for a conjunction each of its constraints, which bound it too.
    std::vector<int> owners;
    objectives_.clear();
    for (int k = 0; k < std::ssize(box.goals); ++k) {
        const Goal& goal = problem_->goals[box.goals[k]];
        objectives_.push_back(sum_of(problem_->graph, bounds_, goal.neuron));
        for (std::size_t c = 0; c < goal.constraints.size() && goal.constraints.size() > 1; ++c) {
            objectives_.push_back(sum_of(problem_->graph, bounds_, goal.constraints[c]));
        }
        owners.resize(objectives_.size(), k);
    }
    std::vector<GoalBound> found(box.goals.size(),
                                 {box.bound, std::vector<Interval>(inputs_.size())});
    blame_.assign(inputs_.size(), 0);
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        const auto part =
            std::span(objectives_)
                .subspan(first, std::min<std::size_t>(lane_count, objectives_.size() - first));
        batch_.focus(bounds_, part);
        batch_.aim(part);
        batch_.optimise(box_schedule, bar);
        const Lanes<double> proven = batch_.prove();
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            GoalBound& goal = found[owners[first + lane]];
            goal.upper = std::min(goal.upper, proven[lane]);
            // What the box loses is proven to be below the bar.
            goal.level = std::max(goal.level, level_below(bar, proven[lane]));
            narrow_reach(lane, proven[lane] - level_below(bar, proven[lane]), goal.reach);
        }
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            const int owner = owners[first + lane];
            const bool is_own_margin = first + lane == 0 || owners[first + lane - 1] != owner;
            if (found[owner].upper >= bar &&
                (is_own_margin || proven[lane] == found[owner].upper)) {
                weigh_inputs(lane);
                report.corner = report.corner.empty() ? favoured_corner(lane) : report.corner;
            }
        }
    }
    return found;
}

void BoxBounder::shrink(std::span<const GoalBound> found, double bar, Box& box, BoxReport& report) {
    std::vector<int> open;
    std::vector<Interval> hull(inputs_.size(), {infinity, -infinity});
    box.bound = -infinity;
    for (std::size_t k = 0; k < found.size(); ++k) {
        const GoalBound& goal = found[k];
        report.retired = std::max(report.retired, goal.upper < bar ? goal.upper : goal.level);
        if (goal.upper < bar ||
            std::any_of(goal.reach.begin(), goal.reach.end(),
                        [](const Interval& range) { return range.width() < 0; })) {
            continue;
        }
        open.push_back(box.goals[k]);
        box.bound = std::max(box.bound, goal.upper);
        for (std::size_t j = 0; j < hull.size(); ++j) {
            hull[j] = {std::min(hull[j].lower, goal.reach[j].lower),
                       std::max(hull[j].upper, goal.reach[j].upper)};
        }
    }
    box.goals = std::move(open);
    for (std::size_t j = 0; j < hull.size() && !box.goals.empty(); ++j) {
        Interval& range = bounds_.sums[inputs_[j]];
        blame_[j] *= range.width() > 0 ? hull[j].width() / range.width() : 0;
        range = hull[j];
    }
}

BoxReport BoxBounder::bound(Box& box, double bar) {
    const FlatGraph& graph = problem_->graph;
    BoxReport report;
    bounds_.sums.swap(box.sums);
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        narrow_layer(layer);
    }
    shrink(bound_goals(box, bar, report), bar, box, report);
    const int unstable = take_census(graph, bounds_).unstable;
    box.stalls = unstable == std::exchange(box.unstable, unstable) ? box.stalls + 1 : 0;
    const auto most = std::max_element(blame_.begin(), blame_.end());
    if (unstable > 0 && most != blame_.end() && *most > 0) {
        report.split_input = inputs_[most - blame_.begin()];
    }
    bounds_.sums.swap(box.sums);
    return report;
}

}  // namespace partita
