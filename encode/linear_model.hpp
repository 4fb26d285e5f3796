#pragma once

#include <span>
#include <string>
#include <vector>

#include "bounds/bounds.hpp"

namespace partita {

/// A linear function of a model's columns. A column may occur more than once.
struct Expression {
    struct Entry {
        int column = 0;
        double coefficient = 0;
    };

    std::vector<Entry> entries;
    double constant = 0;

    Expression() = default;
    // Implicit, so that rows read like their mathematics.
    Expression(double value) : constant(value) {}

    Expression& add(const Expression& other, double factor);
    [[nodiscard]] double at(std::span<const double> point) const;

    /// Sorts the entries by column, merges repeats and drops zeros.
    void normalise();
};

/// The expression that is one column.
Expression variable(int column);

Expression operator+(Expression left, const Expression& right);
Expression operator-(Expression left, const Expression& right);
Expression operator*(double factor, const Expression& expression);

/// `expression <= 0`, or `expression == 0`.
struct Relation {
    Expression expression;
    bool is_equality = false;
};

Relation operator<=(const Expression& left, const Expression& right);
Relation operator>=(const Expression& left, const Expression& right);
Relation equal(const Expression& left, const Expression& right);

/// What a row's multiplier stands for in a proof, whose checker knows the network but not the
/// model.
struct RowOrigin {
    enum class Kind : char {
        /// Nothing: the checker's own rule for a neuron or the region is at least as tight.
        implied,
        /// The coefficient on the neuron's sum, or its negation.
        sum,
        negated_sum,
        /// A part of one lemma on the neuron's groups. The row defines `group`, unless that is -1.
        grouped,
        /// The multiplier of `fact`.
        cut,
    };
    Kind kind = Kind::implied;
    int neuron = 0;
    int group = -1;
    proof::Fact fact;
};

struct Row {
    std::string name;
    /// Normalised.
    Expression expression;
    bool is_equality = false;
    /// In real arithmetic the network's points may miss the row by this much, from rounding.
    double error = 0;
    RowOrigin origin;

    /// How far `point` is from satisfying the row; zero or less if it does.
    [[nodiscard]] double violation(std::span<const double> point) const;
};

Row make_row(std::string name, Relation relation, double error, RowOrigin origin = {});

struct Column {
    std::string name;
    Interval range;
    bool is_binary = false;
    /// The neuron whose side a binary is.
    int neuron = 0;
};

/// The constraints of a MILP, as plain data. Every column has finite bounds.
struct LinearModel {
    std::vector<Column> columns;
    std::vector<Row> rows;

    /// Returns the new column's index.
    int add_column(Column column);
};

}  // namespace partita
