#pragma once

#include <optional>
#include <vector>

#include "verify/exact/rational.hpp"

namespace partita {

/// A linear function: a coefficient for each of an LP's columns, and a constant.
struct ExactForm {
    std::vector<Rational> coefficients;
    Rational constant;

    void add(const Rational& factor, const ExactForm& other, WorkLimit& limit);
};

/// The dual simplex method on a dense tableau of fractions, for small LPs. It has no tolerances.
class ExactSimplex {
public:
    /// Each column lies between zero and its width. One without a width must not raise `objective`,
    /// which is maximised.
    ExactSimplex(std::vector<std::optional<Rational>> widths, const ExactForm& objective);

    /// Adds the variable `form`, which must be at least zero, and returns its number. The columns
    /// are the first variables. All rows are added before the first solve.
    int require(const ExactForm& form);

    void fix_at_zero(int variable, WorkLimit& limit);

    enum class Outcome { optimal, below_level, empty, out_of_work };

    /// Lowers `bound` until it is the maximum, or below `level`.
    Outcome solve(double level, WorkLimit& limit);

    /// At least the objective's maximum, at all times.
    [[nodiscard]] const Rational& bound() const { return bound_; }
    [[nodiscard]] const Rational& value(int variable) const { return values_[variable]; }

    /// After a solve that was not cut short: a multiplier for each variable. With them, the rows
    /// added to the objective give `bound` or, if the LP is empty, the rows alone give less than
    /// zero.
    [[nodiscard]] std::vector<Rational> multipliers(Outcome outcome) const;

private:
    [[nodiscard]] int leaving_row() const;
    [[nodiscard]] int entering_place(int row, int direction) const;
    void move(int place, const Rational& distance, WorkLimit& limit);
    void pivot(int row, int place, WorkLimit& limit);

    /// By variable.
    std::vector<std::optional<Rational>> widths_;
    std::vector<Rational> values_;
    /// The variable of each row, and of each place in a row. The latter are at one of their ends.
    std::vector<int> basic_;
    std::vector<int> nonbasic_;
    /// How each row's variable, and the objective, change with the variable of each place.
    std::vector<std::vector<Rational>> rows_;
    std::vector<Rational> gains_;
    Rational bound_;
};

}  // namespace partita
