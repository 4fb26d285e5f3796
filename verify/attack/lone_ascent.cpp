#include "verify/attack/lone_ascent.hpp"

#include <random>

#include "bounds/ball_maximum.hpp"

namespace partita {
namespace {

/// The share of its heading that a climb keeps, and of its first step that is left at the last.
constexpr double lone_heading_kept = 0.5;
constexpr double last_step_share = 0.1;

/// A climb gives up if it needs this many times the gain that its gradient promises.
constexpr double out_of_reach = 8;

std::vector<double> starting_point(const NeuronBounds& bounds, int size,
                                   std::optional<std::uint64_t> seed) {
    std::vector<double> slopes(size);
    if (seed) {
        std::mt19937_64 random(*seed);
        std::uniform_real_distribution<double> uniform(-1, 1);
        std::ranges::generate(slopes, [&] { return uniform(random); });
    }
    return best_point_for(bounds, slopes);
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
        const std::vector<double> vertex = best_point_for(bounds, heading);
        for (int i = 0; i < std::ssize(point); ++i) {
            const double way = vertex[i] - point[i];
            const double reach = share * (bounds.ball ? std::abs(way) : bounds.sums[i].width());
            point[i] += std::clamp(way, -reach, reach);
        }
    }
}

}  // namespace partita
