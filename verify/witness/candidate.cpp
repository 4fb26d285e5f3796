#include "verify/witness/candidate.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

namespace partita {
namespace {

/// Takes a value, and the range that it should stay in, to one that a runtime can hold.
using Rounding = std::function<double(double value, double lower, double upper)>;

double round_into(const Model& model, double value, double lower, double upper) {
    const int least_exponent = model.computes_in_float16() ? -14 : -126;
    const double spacing = std::ldexp(2 * std::max(model.unit_roundoff, 0x1p-24),
                                      std::max(std::ilogb(value), least_exponent));
    const double nearest = std::nearbyint(value / spacing) * spacing;
    const double inward = nearest < lower ? nearest + spacing : nearest - spacing;
    const auto fits = [&](double rounded) { return rounded >= lower && rounded <= upper; };
    return static_cast<float>(!fits(nearest) && fits(inward) ? inward : nearest);
}

Candidate round_in_box(const Rounding& round, const Region& region,
                       const std::vector<double>& point) {
    Candidate candidate{.input = point, .stands_for = point};
    bool inside = true;
    for (int i = 0; i < region.size(); ++i) {
        const double value = round(point[i], region.lower[i], region.upper[i]);
        candidate.input[i] = value;
        candidate.stands_for[i] = std::clamp<double>(value, region.lower[i], region.upper[i]);
        inside = inside && candidate.stands_for[i] == value;
    }
    if (inside) {
        candidate.stands_for.clear();
    }
    return candidate;
}

Candidate round_in_region(const Rounding& round, const Region& region,
                          std::span<const double> point) {
    if (region.choices) {
        return round_in_region(round, with_nearest_choices(region, point), point);
    }
    std::vector<double> inside(point.size());
    for (int i = 0; i < region.size(); ++i) {
        inside[i] = std::isnan(point[i]) ? region.lower[i]
                                         : std::clamp(point[i], region.lower[i], region.upper[i]);
    }
    if (!region.ball) {
        return round_in_box(round, region, inside);
    }
    // Rounding may leave the ball, so the point retreats towards the centre until it does not.
    const Ball& ball = region.ball;
    double excess = std::max(distance_in_ball(region, inside) - ball.radius(), 0.0);
    for (double caution = 1; excess < distance_in_ball(region, inside); caution *= 2) {
        const double kept = 1 - excess / distance_in_ball(region, inside);
        for (int i = 0; i < region.size(); ++i) {
            inside[i] = std::lerp(ball.centre()[i], inside[i], kept);
        }
        Candidate candidate = round_in_box(round, region, inside);
        const double over = std::max(distance_in_ball(region, candidate.input),
                                     distance_in_ball(region, candidate.stands_for)) -
                            ball.radius();
        if (over <= 0) {
            return candidate;
        }
        excess = caution * over;
    }
    Candidate centre = round_in_box(round, region, ball.centre());
    centre.stands_for = ball.centre();
    return centre;
}

}  // namespace

Candidate candidate_near(const Model& model, const Region& region, std::span<const double> point) {
    return round_in_region(std::bind_front(round_into, std::cref(model)), region, point);
}

Candidate unrounded_candidate(const Region& region, std::span<const double> point) {
    return round_in_region([](double value, double, double) { return value; }, region, point);
}

std::vector<std::vector<double>> points_around(const Region& region,
                                               std::span<const double> point) {
    // A direction and its opposite clear any one slope. With few inputs, more are cheap enough to
    // find the way along a narrow corner.
    constexpr int few_inputs = 16;
    const int directions = region.size() <= few_inputs ? 16 : 4;
    std::mt19937 random;
    std::vector<std::vector<double>> points;
    for (int exponent = -23; exponent < -2; exponent += 3) {
        for (int direction = 0; direction < directions; ++direction) {
            std::vector<double> forth(point.begin(), point.end());
            std::vector<double> back = forth;
            for (int i = 0; i < region.size(); ++i) {
                const double size = std::max(std::abs(point[i]), region.upper[i] - region.lower[i]);
                const double step =
                    std::ldexp(size, exponent) * std::uniform_real_distribution(-1.0, 1.0)(random);
                // Every other direction leaves some inputs on their faces.
                if (direction % 2 == 0 || random() % 2 == 0) {
                    forth[i] += step;
                    back[i] -= step;
                }
            }
            points.push_back(std::move(forth));
            points.push_back(std::move(back));
        }
    }
    return points;
}

std::vector<std::vector<double>> points_across(const Region& region,
                                               std::span<const double> point) {
    constexpr int halvings = 12;
    std::vector<std::vector<double>> points;
    for (const bool towards_zero : {false, true}) {
        for (int step = 1; step <= 2 * halvings; ++step) {
            // Ever nearer to the far end, and in turn to the point itself.
            const double small = std::ldexp(1, -(step + 1) / 2);
            const double share = step % 2 == 0 ? small * 0.75 : 1 - small * small;
            std::vector<double>& next = points.emplace_back(point.begin(), point.end());
            for (int i = 0; i < region.size(); ++i) {
                const double low = region.lower[i];
                const double high = region.upper[i];
                const double far =
                    towards_zero ? std::clamp(0.0, low, high) : low + high - point[i];
                next[i] = std::lerp(point[i], far, share);
            }
        }
    }
    return points;
}

}  // namespace partita
