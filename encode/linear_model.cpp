#include "encode/linear_model.hpp"

#include <algorithm>

namespace partita {

Expression& Expression::add(const Expression& other, double factor) {
    for (const Entry& entry : other.entries) {
        entries.push_back({entry.column, factor * entry.coefficient});
    }
    constant += factor * other.constant;
    return *this;
}

double Expression::at(std::span<const double> point) const {
    double sum = constant;
    for (const Entry& entry : entries) {
        sum += entry.coefficient * point[entry.column];
    }
    return sum;
}

void Expression::normalise() {
    std::stable_sort(entries.begin(), entries.end(),
                     [](const Entry& a, const Entry& b) { return a.column < b.column; });
    for (std::size_t k = 1; k < entries.size(); ++k) {
        if (entries[k].column == entries[k - 1].column) {
            entries[k].coefficient += entries[k - 1].coefficient;
            entries[k - 1].coefficient = 0;
        }
    }
    std::erase_if(entries, [](const Entry& entry) { return entry.coefficient == 0; });
}

Expression variable(int column) {
    Expression expression;
    expression.entries.push_back({column, 1});
    return expression;
}

Expression operator+(Expression left, const Expression& right) {
    left.add(right, 1);
    return left;
}

Expression operator-(Expression left, const Expression& right) {
    left.add(right, -1);
    return left;
}

Expression operator*(double factor, const Expression& expression) {
    Expression product;
    product.add(expression, factor);
    return product;
}

Relation operator<=(const Expression& left, const Expression& right) { return {left - right}; }

Relation operator>=(const Expression& left, const Expression& right) { return {right - left}; }

Relation equal(const Expression& left, const Expression& right) { return {left - right, true}; }

double Row::violation(std::span<const double> point) const {
    const double value = expression.at(point);
    return is_equality ? std::abs(value) : value;
}

Row make_row(std::string name, Relation relation, double error, RowOrigin origin) {
    relation.expression.normalise();
    return {std::move(name), std::move(relation.expression), relation.is_equality, error,
            std::move(origin)};
}

int LinearModel::add_column(Column column) {
    columns.push_back(std::move(column));
    return static_cast<int>(columns.size()) - 1;
}

}  // namespace partita
