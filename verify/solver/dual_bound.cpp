#include "verify/solver/dual_bound.hpp"

#include "graph/rounding.hpp"

namespace partita {

// Where the rows hold, objective <= objective - sum(multiplier * row).
Expression dual_envelope(const LinearModel& model, const Expression& objective,
                         std::span<const double> multipliers) {
    std::vector<double> reduced(model.columns.size());
    std::vector<double> sizes(model.columns.size());
    double bound = 0;
    double magnitude = 0;
    const auto add = [&](const Expression& expression, double factor) {
        bound += factor * expression.constant;
        magnitude += std::abs(factor * expression.constant);
        for (const auto& [column, coefficient] : expression.entries) {
            reduced[column] += factor * coefficient;
            sizes[column] += std::abs(factor * coefficient);
        }
    };
    add(objective, 1);
    for (std::size_t i = 0; i < model.rows.size(); ++i) {
        const Row& row = model.rows[i];
        if (multipliers[i] > 0 || (multipliers[i] < 0 && row.is_equality)) {
            add(row.expression, -multipliers[i]);
            bound += std::abs(multipliers[i]) * row.error;
        }
    }
    for (std::size_t column = 0; column < sizes.size(); ++column) {
        magnitude += sizes[column] * model.columns[column].range.magnitude();
    }
    const auto terms = static_cast<double>(model.rows.size() + model.columns.size());
    Expression envelope = bound + allowance_for(magnitude + std::abs(bound), terms);
    for (int column = 0; column < std::ssize(reduced); ++column) {
        if (reduced[column] != 0) {
            envelope.entries.push_back({column, reduced[column]});
        }
    }
    return envelope;
}

double highest(const LinearModel& model, const Expression& expression) {
    double bound = expression.constant;
    for (const auto& [column, coefficient] : expression.entries) {
        const Interval range = model.columns[column].range;
        bound += coefficient * (coefficient > 0 ? range.upper : range.lower);
    }
    return std::isfinite(bound) ? bound : infinity;
}

}  // namespace partita
