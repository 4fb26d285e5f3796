// The table of functions. A value must be good to about 1e-13 of itself, also far out in a tail,
// and so must a slope, except where it passes through zero.
#include "curves/curve.hpp"

#include <fmt/format.h>

#include <array>
#include <numbers>
#include <span>
#include <string_view>

namespace partita {
namespace {

constexpr double quarter_turn = std::numbers::pi / 2;

/// Below this, a double's spacing is far finer than a wave or a step.
constexpr double largest_angle = 0x1p20;
constexpr double largest_level = 0x1p50;

/// S(t) and S(-t).
std::pair<double, double> sigmoids(double t) {
    const double small = std::exp(-std::abs(t));
    const double high = 1 / (1 + small);
    return t > 0 ? std::pair(high, small * high) : std::pair(small * high, high);
}

Tangent identity_at(double t, double /*parameter*/) { return {t, 1}; }

Tangent tanh_at(double t, double /*parameter*/) {
    const auto [up, down] = sigmoids(2 * t);
    return {std::abs(t) < 0.25 ? std::tanh(t) : up - down, 4 * up * down};
}

Tangent sigmoid_at(double t, double /*parameter*/) {
    const auto [up, down] = sigmoids(t);
    return {up, up * down};
}

Tangent gelu_at(double t, double /*parameter*/) {
    const double gate = std::erfc(-t) / 2;
    return {t * gate, gate + t * std::exp(-t * t) * std::numbers::inv_sqrtpi};
}

Tangent gelu_by_tanh_at(double t, double cubic) {
    const auto [up, down] = sigmoids(t + cubic * t * t * t);
    return {t * up, up + (up * down == 0 ? 0 : up * down * t * (1 + 3 * cubic * t * t))};
}

Tangent silu_at(double t, double /*parameter*/) {
    const auto [up, down] = sigmoids(t);
    return {t * up, up * (1 + t * down)};
}

Tangent softplus_at(double t, double /*parameter*/) {
    const double small = std::exp(-std::abs(t));
    return {std::max(t, 0.0) + std::log1p(small), (t > 0 ? 1 : small) / (1 + small)};
}

Tangent mish_at(double t, double /*parameter*/) {
    const Tangent inner = softplus_at(t, 0);
    const Tangent gate = tanh_at(inner.value, 0);
    return {t * gate.value, gate.value + t * gate.slope * inner.slope};
}

Tangent hard_swish_at(double t, double /*parameter*/) {
    if (t < -0.5 || t >= 0.5) {
        return t > 0 ? Tangent{t, 1} : Tangent{};
    }
    return {t * (t + 0.5), 2 * t + 0.5};
}

Tangent elu_at(double t, double alpha) {
    return t >= 0 ? Tangent{t, 1} : Tangent{alpha * std::expm1(t), alpha * std::exp(t)};
}

Tangent erf_at(double t, double /*parameter*/) {
    return {std::erf(t), 2 * std::numbers::inv_sqrtpi * std::exp(-t * t)};
}

Tangent exp_at(double t, double /*parameter*/) {
    const double value = std::exp(t);
    return {value, value};
}

Tangent capped_exp_at(double t, double /*parameter*/) {
    return t >= 0 ? Tangent{1, 0} : exp_at(t, 0);
}

Tangent log_at(double t, double /*parameter*/) { return {std::log(t), 1 / t}; }

Tangent power_at(double t, double exponent) {
    if (exponent == 2 || exponent == -1) {
        return exponent == 2 ? Tangent{t * t, 2 * t} : Tangent{1 / t, -1 / t / t};
    }
    return {std::pow(t, exponent), exponent * std::pow(t, exponent - 1)};
}

Tangent sin_at(double t, double /*parameter*/) { return {std::sin(t), std::cos(t)}; }
Tangent cos_at(double t, double /*parameter*/) { return {std::cos(t), -std::sin(t)}; }
Tangent floor_at(double t, double /*parameter*/) { return {std::floor(t), 1}; }
Tangent round_at(double t, double /*parameter*/) { return {std::nearbyint(t), 1}; }

enum class Form : std::uint8_t { smooth, kinked, wave };

struct Row {
    std::string_view name;
    Tangent (*at)(double t, double parameter);
    /// Its extremes, kinks and changes of curvature, in order. A wave has one every quarter turn.
    std::array<double, 3> breaks = {infinity, infinity, infinity};
    Form form = Form::smooth;
};

constexpr std::array<double, 3> at_zero = {0, infinity, infinity};

/// In the order of Function.
constexpr auto function_table = std::to_array<Row>({
    {"factor", identity_at},
    {"tanh", tanh_at, at_zero},
    {"sigmoid", sigmoid_at, at_zero},
    {"GELU", gelu_at, {-1, -0.5315968851493932, 1}},
    {"GELU", gelu_by_tanh_at, {-2.263604896102348, -1.2007547025404646, 2.263604896102348}},
    {"SiLU", silu_at, {-2.3993572805154675, -1.2784645427610737, 2.3993572805154675}},
    {"Mish", mish_at, {-2.256376396360793, -1.1924312145154952, 1.4905711794854284}},
    {"HardSwish", hard_swish_at, {-0.5, -0.25, 0.5}, Form::kinked},
    {"ELU", elu_at, at_zero, Form::kinked},
    {"softplus", softplus_at},
    {"erf", erf_at, at_zero},
    {"exp", exp_at},
    {"exp", capped_exp_at, at_zero, Form::kinked},
    {"log", log_at},
    {"power", power_at, at_zero},
    {.name = "sin", .at = sin_at, .form = Form::wave},
    {.name = "cos", .at = cos_at, .form = Form::wave},
    {"floor", floor_at},
    {"round", round_at},
});
static_assert(function_table.size() == static_cast<std::size_t>(Function::round) + 1);

const Row& row_of(Function function) { return function_table[static_cast<std::size_t>(function)]; }

bool is_whole(double number) { return number == std::floor(number); }

}  // namespace

std::string Curve::name() const {
    return function == Function::power ? fmt::format("power {:g}", parameter)
                                       : std::string(row_of(function).name);
}

Tangent Curve::at(double t) const {
    const Tangent tangent = row_of(function).at(t, parameter);
    if (has_steps() && (tangent.value < levels.lower || tangent.value > levels.upper)) {
        return {std::clamp(tangent.value, levels.lower, levels.upper), 0};
    }
    return tangent;
}

bool Curve::is_total() const {
    return function == Function::power ? parameter > 0 && is_whole(parameter)
                                       : function != Function::log;
}

bool Curve::is_defined_on(Interval range) const {
    if (!range.is_finite() || is_total() || range.lower > 0) {
        return range.is_finite();
    }
    return function == Function::power &&
           (parameter > 0 ? range.lower == 0 : range.upper < 0 && is_whole(parameter));
}

Interval Curve::limits() const {
    switch (function) {
        case Function::tanh:
        case Function::erf:
        case Function::sin:
        case Function::cos:
            return {-1, 1};
        case Function::sigmoid:
        case Function::capped_exp:
            return {0, 1};
        case Function::exp:
        case Function::softplus:
            return {0, infinity};
        default:
            return {function == Function::power && is_whole(parameter / 2) ? 0 : -infinity,
                    infinity};
    }
}

bool Curve::has_kinks() const { return row_of(function).form == Form::kinked; }

bool Curve::find_breaks(Interval range, std::vector<double>& breaks) const {
    const Row& row = row_of(function);
    const auto take = [&](double t) {
        if (range.lower < t && t < range.upper) {
            breaks.push_back(t);
        }
    };
    if (row.form != Form::wave) {
        std::ranges::for_each(row.breaks, take);
        return true;
    }
    if (range.width() > 4 * quarter_turn || range.magnitude() > largest_angle) {
        return false;
    }
    const auto first = static_cast<int>(std::floor(range.lower / quarter_turn));
    for (int turn = first; (turn - 1) * quarter_turn < range.upper; ++turn) {
        take(turn * quarter_turn);
    }
    return true;
}

Interval Curve::levels_in(Interval range) const {
    const auto level_beside = [&](double t, double side) {
        if (std::abs(t) > largest_level) {
            return t - side * std::abs(t) / largest_level;
        }
        const double level = row_of(function).at(t, 0).value;
        return level + (t == jump_to(level + 1) && side > 0 ? 1 : 0) -
               (t == jump_to(level) && side < 0 ? 1 : 0);
    };
    const auto saturated = [&](double level) {
        return std::clamp(level, levels.lower, levels.upper);
    };
    const auto [low, high] = std::minmax(
        {saturated(level_beside(range.lower, 1)), saturated(level_beside(range.upper, -1))});
    return {low, high};
}

}  // namespace partita
