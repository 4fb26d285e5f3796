#include "verify/witness/candidate.hpp"

#include <algorithm>
#include <cmath>

namespace partita {
namespace {

float round_into(const Model& model, double value, double lower, double upper) {
    const int least_exponent = model.computes_in_float16() ? -14 : -126;
    const double spacing = std::ldexp(2 * std::max(model.unit_roundoff, 0x1p-24),
                                      std::max(std::ilogb(value), least_exponent));
    const double nearest = std::nearbyint(value / spacing) * spacing;
    const double inward = nearest < lower ? nearest + spacing : nearest - spacing;
    const auto fits = [&](double rounded) { return rounded >= lower && rounded <= upper; };
    return static_cast<float>(!fits(nearest) && fits(inward) ? inward : nearest);
}

template <class T>
double distance(const L1Ball& ball, const std::vector<T>& point) {
    double sum = 0;
    for (std::size_t i = 0; i < point.size(); ++i) {
        sum += ball.weight[i] * std::abs(point[i] - ball.centre[i]);
    }
    return sum;
}

Candidate round_in_box(const Model& model, const Region& region, const std::vector<double>& point) {
    Candidate candidate{.input = std::vector<float>(point.size()), .stands_for = point};
    bool inside = true;
    for (int i = 0; i < region.size(); ++i) {
        const float value = round_into(model, point[i], region.lower[i], region.upper[i]);
        candidate.input[i] = value;
        candidate.stands_for[i] = std::clamp<double>(value, region.lower[i], region.upper[i]);
        inside = inside && candidate.stands_for[i] == value;
    }
    if (inside) {
        candidate.stands_for.clear();
    }
    return candidate;
}

}  // namespace

Candidate candidate_near(const Model& model, const Region& region, std::span<const double> point) {
    std::vector<double> inside(point.size());
    for (int i = 0; i < region.size(); ++i) {
        inside[i] = std::isnan(point[i]) ? region.lower[i]
                                         : std::clamp(point[i], region.lower[i], region.upper[i]);
    }
    if (!region.ball) {
        return round_in_box(model, region, inside);
    }
    // Rounding may leave the ball, so the point retreats towards the centre until it does not.
    const L1Ball& ball = *region.ball;
    double excess = std::max(distance(ball, inside) - ball.radius, 0.0);
    for (double caution = 1; excess < distance(ball, inside); caution *= 2) {
        const double kept = 1 - excess / distance(ball, inside);
        for (int i = 0; i < region.size(); ++i) {
            inside[i] = std::lerp(ball.centre[i], inside[i], kept);
        }
        Candidate candidate = round_in_box(model, region, inside);
        const double over =
            std::max(distance(ball, candidate.input), distance(ball, candidate.stands_for)) -
            ball.radius;
        if (over <= 0) {
            return candidate;
        }
        excess = caution * over;
    }
    Candidate centre = round_in_box(model, region, ball.centre);
    centre.stands_for = ball.centre;
    return centre;
}

}  // namespace partita
