#include "graph/lone_ascent.hpp"

#include <random>

namespace partita {
namespace {

/// The share of its heading that a climb keeps, and of its first step that is left at the last.
constexpr double lone_heading_kept = 0.5;
constexpr double last_step_share = 0.1;

/// A climb gives up if it needs this many times the gain that its gradient promises.
constexpr double out_of_reach = 8;

/// The point of the region at which `slopes . x` is largest.
std::vector<double> best_vertex(const NeuronBounds& bounds, std::span<const double> slopes) {
    std::vector<double> vertex(slopes.size());
    std::vector<int> moved;
    for (int i = 0; i < std::ssize(slopes); ++i) {
        vertex[i] = bounds.centre(i);
        if (std::abs(slopes[i]) > 0) {
            moved.push_back(i);
        }
    }
    const std::optional<L1Ball>& ball = bounds.ball;
    if (ball) {
        std::ranges::sort(moved, std::greater(),
                          [&](int i) { return std::abs(slopes[i]) / ball->weight[i]; });
    }
    double budget = ball ? ball->radius : 0;
    for (const int i : moved) {
        const double reach = ball ? std::max(budget, 0.0) / ball->weight[i] : infinity;
        const double end = std::clamp(slopes[i] > 0 ? bounds.sums[i].upper : bounds.sums[i].lower,
                                      vertex[i] - reach, vertex[i] + reach);
        budget -= ball ? std::abs(end - vertex[i]) * ball->weight[i] : 0;
        vertex[i] = end;
    }
    return vertex;
}

std::vector<double> starting_point(const NeuronBounds& bounds, int size,
                                   std::optional<std::uint64_t> seed) {
    std::vector<double> slopes(size);
    if (seed) {
        std::mt19937_64 random(*seed);
        std::uniform_real_distribution<double> uniform(-1, 1);
        std::ranges::generate(slopes, [&] { return uniform(random); });
    }
    return best_vertex(bounds, slopes);
}

}  // namespace

Peak climb_alone(const FlatGraph& graph, const NeuronBounds& bounds, std::span<const int> neurons,
                 const LoneClimb& climb, const Deadline& deadline) {
    std::vector<double> point = starting_point(bounds, graph.input_size(), climb.seed);
    std::vector<double> heading(point.size());
    Peak peak{.input = point};
    for (int step = 0;; ++step) {
        const Activity activity = evaluate(graph, point);
        const int highest =
            *std::ranges::max_element(neurons, {}, [&](int n) { return activity.values[n]; });
        const double value = activity.values[highest];
        if (value > peak.value) {
            peak = {point, static_cast<float>(value)};
        }
        if (step == climb.steps || value > climb.enough || deadline.passed()) {
            return peak;
        }
        const std::vector<double> gradient = gradient_of(graph, activity, highest);
        double promise = 0;
        for (int i = 0; i < std::ssize(point); ++i) {
            heading[i] = (bounds.ball ? 0 : lone_heading_kept * heading[i]) + gradient[i];
            promise += std::abs(gradient[i]) * bounds.sums[i].width();
        }
        if (value + out_of_reach * promise < climb.wanted) {
            return peak;
        }
        const double share = climb.first_step * std::pow(last_step_share, 1.0 * step / climb.steps);
        const std::vector<double> vertex = best_vertex(bounds, heading);
        for (int i = 0; i < std::ssize(point); ++i) {
            const double way = vertex[i] - point[i];
            const double reach = share * (bounds.ball ? std::abs(way) : bounds.sums[i].width());
            point[i] += std::clamp(way, -reach, reach);
        }
    }
}

}  // namespace partita
