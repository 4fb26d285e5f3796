// Two ways to a line above a ReLU that is lower than its chord. Each adds a function that is never
// negative and cancels the ReLU's positive coefficient g, before the pass comes to it.

#include "audit/pass.hpp"

namespace partita::audit {

Pass::Extra& Pass::extra_for(int neuron) {
    if (!std::exchange(extras_[neuron].is_listed, true)) {
        with_extras_.push_back(neuron);
    }
    return extras_[neuron];
}

/// At any point p, let the row be c. Then |row - c| <= D, the sum of each |weight| times the chord
/// of |value - p|. This adds g (k D + a z + b - relu(z)), with b so large that it is never
/// negative.
void Pass::cite_hull(int neuron) {
    const Neuron& known = known_[neuron];
    const double g = coefficients_[0][neuron / group_size].upper[neuron % group_size];
    const double k = g * extras_[neuron].hull / 2;
    const double lower = known.range.lower();
    const double upper = known.range.upper;
    if (!(k > 0 && k < unbounded && lower < 0 && upper > 0 && known.range.is_finite())) {
        return;
    }
    const Form& row = known_.definition(neuron).row;
    Interval sum = known.offset;
    for (const auto& [weights, group] : row.blocks()) {
        for (int lane = 0; lane < group_size; ++lane) {
            if (weights[lane] != 0) {
                const int source = group * group_size + lane;
                const Interval value = known_.value(source);
                const double position = extras_[source].hull;
                const double on_top = k * std::abs(weights[lane]) * position;
                const double on_bottom = k * std::abs(weights[lane]) * (1 - position);
                if (!value.is_finite() || !(on_top + on_bottom < unbounded)) {
                    throw Rejection("a hull is not finite");
                }
                add_value(source, -on_top);
                add_value(source, on_bottom);
                total_ += on_top * value.upper + on_bottom * value.minus_lower;
                sum =
                    sum + exactly(weights[lane]) * (exactly(position) * exactly(value.upper) +
                                                    exactly(1 - position) * exactly(value.lower()));
            }
        }
    }
    const double c = sum.upper;
    const double a = (g * upper + k * (2 * c - lower - upper)) / (upper - lower);
    if (!sum.is_finite() || !std::isfinite(a)) {
        throw Rejection("a hull is not finite");
    }
    // On each side of c, what is left is convex.
    double b = lowest;
    for (const double z : {lower, std::clamp(c, lower, upper), upper}) {
        b = std::max(b, g * std::max(z, 0.0) + -a * z + k * (z > c ? c - z : z - c));
    }
    add_value(neuron, -g);
    add(row, a);
    total_ += most(a, known.offset) + b + k * (sum.upper + sum.minus_lower);
}

void Pass::price(const Sphere& sphere, double price) {
    make_room();
    total_ += price * sphere.radius * sphere.radius / 2;
    for (std::size_t k = 0; k < sphere.neurons.size(); ++k) {
        // The parabolas are never positive, so it is safe to drop one for a later one.
        Extra& extra = extra_for(sphere.neurons[k]);
        extra.price = price;
        extra.centre = sphere.centres[k];
    }
}

/// With the neuron's parabola -m (z - c)^2 / 2, this adds a z + b - g relu(z).
void Pass::cite_tangent(int neuron, const Hints& hints) {
    const Neuron& known = known_[neuron];
    const auto coefficient = [&] {
        return coefficients_[0][neuron / group_size].upper[neuron % group_size];
    };
    const double lower = known.range.lower();
    const double upper = known.range.upper;
    if (!(coefficient() > 0 && lower < 0 && upper > 0 && known.range.is_finite())) {
        return;
    }
    // The neuron's row takes its share first.
    slope_at(neuron, coefficient(), hints);
    const double g = coefficient();
    const double m = extras_[neuron].price;
    const double c = extras_[neuron].centre;
    const double h = g / m / 2;
    const double near = std::min({h, -lower, upper});
    const double far = 2 * std::sqrt(h * near) - near;
    const double left = std::max(-lower < upper ? -near : -far, lower);
    const double right = std::min(-lower < upper ? far : near, upper);
    const double tangent = g * (right / (right - left)) - m * ((left + right) / 2 - c);
    if (!(g > 0 && g < unbounded && std::isfinite(tangent))) {
        return;
    }
    const double a = std::clamp(tangent, 0.0, g);
    // For any s, the parabola is at most s^2 / 2m - s (z - c).
    const auto most_on = [&](Interval slope, Interval side) {
        const double s = m * (std::clamp(c + slope.upper / m, side.lower(), side.upper) - c);
        return std::isfinite(s) ? s * s / m / 2 + s * c + most(slope - exactly(s), side)
                                : unbounded;
    };
    add_value(neuron, -g);
    add(known_.definition(neuron).row, a);
    total_ += most(a, known.offset) + std::max(most_on(exactly(-a), {0, -lower}),
                                               most_on(exactly(g) - exactly(a), {upper, 0}));
}

}  // namespace partita::audit
