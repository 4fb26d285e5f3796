#include "verify/solver/scaling.hpp"

#include <algorithm>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// The least power of two that is at least `value`. Dividing by it is exact.
double power_above(double value) {
    int exponent = 0;
    const double fraction = std::frexp(value, &exponent);
    return value > 0 ? std::ldexp(1, fraction == 0.5 ? exponent - 1 : exponent) : 1;
}

}  // namespace

Scaling::Scaling(std::span<const Column> columns) {
    for (const Column& column : columns) {
        const Interval range = column.range;
        Map map{.offset = range.lower > 0 ? range.lower : std::min(range.upper, 0.0),
                .scale = power_above(range.width())};
        map.range = {(range.lower - map.offset) / map.scale,
                     (range.upper - map.offset) / map.scale};
        maps_.push_back(map);
    }
}

double Scaling::scaled(int column, double value) const {
    return (value - maps_[column].offset) / maps_[column].scale;
}

ScaledRow Scaling::scaled(const Row& row) const {
    double constant = row.expression.constant;
    double magnitude = std::abs(constant);
    double largest = 0;
    for (const auto& [column, coefficient] : row.expression.entries) {
        const Map& map = maps_[column];
        constant += coefficient * map.offset;
        magnitude += std::abs(coefficient * map.offset);
        largest = std::max(largest, map.range.width() > 0 ? std::abs(coefficient) * map.scale : 0);
    }
    const double error = row.error + Rounded::share(std::ssize(row.expression.entries)) * magnitude;
    // A row of constants and rounding errors must not be blown up into one that seems violated.
    ScaledRow result{.scale = power_above(std::max(largest, error))};
    Interval dropped{-error / result.scale, error / result.scale};
    for (const auto& [column, coefficient] : row.expression.entries) {
        const Map& map = maps_[column];
        const double value = coefficient * map.scale / result.scale;
        if (map.range.width() > 0 && std::abs(value) >= tolerance::smallest_coefficient) {
            result.columns.push_back(column);
            result.values.push_back(value);
        } else {
            dropped.lower += std::min(value * map.range.lower, value * map.range.upper);
            dropped.upper += std::max(value * map.range.lower, value * map.range.upper);
        }
    }
    if (dropped.magnitude() < tolerance::unnoticed_row_error) {
        dropped = {0, 0};
    }
    result.upper = -constant / result.scale - dropped.lower;
    result.lower = row.is_equality ? -constant / result.scale - dropped.upper
                                   : -std::numeric_limits<double>::max();
    return result;
}

std::vector<double> Scaling::unscaled(const double* point) const {
    std::vector<double> values(maps_.size());
    for (std::size_t j = 0; j < maps_.size(); ++j) {
        values[j] = unscaled(static_cast<int>(j), point[j]);
    }
    return values;
}

Scaling::Costs Scaling::costs(const Expression& objective) const {
    // Large costs make the solver's tolerance on reduced costs a small share of the objective.
    constexpr double largest_cost = 1024;
    Costs costs{.values = std::vector<double>(maps_.size()), .offset = objective.constant};
    double largest = 0;
    for (const auto& [column, coefficient] : objective.entries) {
        const Map& map = maps_[column];
        costs.offset += coefficient * map.offset;
        costs.values[column] -= map.range.width() > 0 ? coefficient * map.scale : 0;
        largest = std::max(largest, std::abs(costs.values[column]));
    }
    costs.scale = power_above(largest) / largest_cost;
    for (double& value : costs.values) {
        value /= costs.scale;
    }
    return costs;
}

bool is_tame(const LinearModel& model) {
    const auto tame = [](double value) {
        return std::abs(value) < tolerance::largest_model_number;
    };
    const auto tame_column = [&](const Column& column) {
        return tame(column.range.lower) && tame(column.range.upper);
    };
    const auto tame_row = [&](const Row& row) {
        return tame(row.error) && tame(row.expression.constant) &&
               std::all_of(row.expression.entries.begin(), row.expression.entries.end(),
                           [&](const Expression::Entry& entry) { return tame(entry.coefficient); });
    };
    return std::all_of(model.columns.begin(), model.columns.end(), tame_column) &&
           std::all_of(model.rows.begin(), model.rows.end(), tame_row);
}

}  // namespace partita
