#include "verify/search/box_bounder.hpp"

#include "graph/linear_bounds.hpp"

namespace partita {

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
    neurons_.clear();
    objectives_.clear();
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
        if (is_unstable(graph, bounds_, n)) {
            neurons_.push_back(n);
            objectives_.push_back(sum_of(graph, bounds_, n, 1));
            objectives_.push_back(sum_of(graph, bounds_, n, -1));
        }
    }
    if (neurons_.empty()) {
        return;
    }
    batch_.focus(bounds_, objectives_);
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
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

// Halving an input narrows each neuron by its share, and with it the gap of its relaxation.
void BoxBounder::weigh_inputs(int lane) {
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        blame_[k] += 0.1 * std::abs(batch_.input_slopes(inputs_[k])[lane]) *
                     bounds_.sums[inputs_[k]].width();
    }
    for (std::size_t r = 0; r < batch_.unstable().size(); ++r) {
        const int n = batch_.unstable()[r];
        const Interval range = bounds_.sums[n];
        const double pull = batch_.relus()[r].pull[lane];
        const double gap =
            (pull > 0 ? pull : -pull * 0.5) * -range.lower * range.upper / range.width();
        const std::span<const float> shares(&shares_[n * inputs_.size()], inputs_.size());
        double total = 1e-300;
        for (const float share : shares) {
            total += share;
        }
        for (std::size_t k = 0; k < inputs_.size(); ++k) {
            blame_[k] += gap * shares[k] / total;
        }
    }
}

/// The ranges of the varying inputs outside which the lane's bound has fallen by more than `room`.
std::vector<Interval> BoxBounder::reach(int lane, double room) const {
    std::vector<Interval> ranges;
    ranges.reserve(inputs_.size());
    for (const int i : inputs_) {
        Interval range = bounds_.sums[i];
        const double slope = batch_.input_slopes(i)[lane];
        const double distance = room / std::abs(slope) * (1 + 1e-12) + 1e-15 * range.magnitude();
        range.narrow(slope > 0 ? Interval{.lower = range.upper - distance}
                               : Interval{.upper = range.lower + distance});
        ranges.push_back(range);
    }
    return ranges;
}

void BoxBounder::bound_goals(Box& box, double bar, BoxReport& report) {
    const FlatGraph& graph = problem_->graph;
    // Each goal's own margin, and for a conjunction each of its constraints, which bound it too.
    neurons_.clear();
    objectives_.clear();
    for (int k = 0; k < std::ssize(box.goals); ++k) {
        const Goal& goal = problem_->goals[box.goals[k]];
        objectives_.push_back(sum_of(graph, bounds_, goal.neuron));
        for (std::size_t c = 0; c < goal.constraints.size() && goal.constraints.size() > 1; ++c) {
            objectives_.push_back(sum_of(graph, bounds_, goal.constraints[c]));
        }
        neurons_.resize(objectives_.size(), k);
    }
    // Just below the bar, so that what is cut off is proven not to reach it.
    const double level = bar - 1e-9 * std::max(1.0, std::abs(bar));
    std::vector<double> uppers(box.goals.size(), box.bound);
    std::vector<std::vector<Interval>> reaches(box.goals.size(),
                                               std::vector<Interval>(inputs_.size()));
    blame_.assign(inputs_.size(), 0);
    for (std::size_t first = 0; first < objectives_.size(); first += lane_count) {
        const auto part =
            std::span(objectives_)
                .subspan(first, std::min<std::size_t>(lane_count, objectives_.size() - first));
        batch_.focus(bounds_, part);
        batch_.aim(part);
        batch_.optimise({.steps = 5, .slope_rate = 0.5, .last_share = 0.3F}, bar);
        const Lanes<double> proven = batch_.prove();
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            const int k = neurons_[first + lane];
            uppers[k] = std::min(uppers[k], proven[lane]);
            const std::vector<Interval> ranges = reach(lane, proven[lane] - level);
            for (std::size_t j = 0; j < ranges.size(); ++j) {
                reaches[k][j].narrow(ranges[j]);
            }
        }
        for (int lane = 0; lane < std::ssize(part); ++lane) {
            const int k = neurons_[first + lane];
            const bool is_own_margin = first + lane == 0 || neurons_[first + lane - 1] != k;
            if (!(uppers[k] < bar) && (is_own_margin || proven[lane] == uppers[k])) {
                weigh_inputs(lane);
                if (report.corner.empty()) {
                    for (int i = 0; i < graph.input_size(); ++i) {
                        report.corner.push_back(batch_.input_slopes(i)[lane] > 0
                                                    ? bounds_.sums[i].upper
                                                    : bounds_.sums[i].lower);
                    }
                }
            }
        }
    }

    std::vector<int> open;
    std::vector<Interval> hull(inputs_.size(), {infinity, -infinity});
    box.bound = -infinity;
    for (std::size_t k = 0; k < uppers.size(); ++k) {
        const bool reachable =
            std::all_of(reaches[k].begin(), reaches[k].end(),
                        [](const Interval& range) { return range.width() >= 0; });
        report.retired = std::max(report.retired, uppers[k] < bar ? uppers[k] : level);
        if (!(uppers[k] < bar) && reachable) {
            open.push_back(box.goals[k]);
            box.bound = std::max(box.bound, uppers[k]);
            for (std::size_t j = 0; j < hull.size(); ++j) {
                hull[j] = {std::min(hull[j].lower, reaches[k][j].lower),
                           std::max(hull[j].upper, reaches[k][j].upper)};
            }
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
    bound_goals(box, bar, report);
    bool is_linear = true;
    for (int n = graph.input_size(); n < graph.size() && is_linear; ++n) {
        is_linear = graph.activation[n] != Activation::relu || !is_unstable(graph, bounds_, n);
    }
    const auto most = std::max_element(blame_.begin(), blame_.end());
    if (!is_linear && most != blame_.end() && *most > 0) {
        report.split_input = inputs_[most - blame_.begin()];
    }
    bounds_.sums.swap(box.sums);
    return report;
}

}  // namespace partita
