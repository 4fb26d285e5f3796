#include "verify/solver/dual_bound.hpp"

#include "graph/tolerances.hpp"

namespace partita {

// Where the rows hold, objective <= objective - sum(multiplier * row), and the right side is
// maximised one column at a time.
double dual_bound(const LinearModel& model, const Expression& objective,
                  std::span<const double> multipliers) {
    std::vector<double> reduced(model.columns.size());
    double bound = 0;
    double magnitude = 0;
    const auto add = [&](const Expression& expression, double factor) {
        bound += factor * expression.constant;
        magnitude += std::abs(factor * expression.constant);
        for (const auto& [column, coefficient] : expression.entries) {
            reduced[column] += factor * coefficient;
            magnitude += std::abs(factor * coefficient) * model.columns[column].range.magnitude();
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
    for (std::size_t j = 0; j < reduced.size(); ++j) {
        const Interval range = model.columns[j].range;
        bound += reduced[j] * (reduced[j] > 0 ? range.upper : range.lower);
    }
    const auto terms = static_cast<double>(model.rows.size() + model.columns.size());
    bound += tolerance::rounding(terms) * (magnitude + std::abs(bound)) + tolerance::underflow;
    return std::isfinite(bound) ? bound : infinity;
}

}  // namespace partita
