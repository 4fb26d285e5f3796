#include "verify/exact/simplex.hpp"

#include <utility>

namespace partita {

void ExactForm::add(const Rational& factor, const ExactForm& other, WorkLimit& limit) {
    if (coefficients.size() < other.coefficients.size()) {
        coefficients.resize(other.coefficients.size());
    }
    for (std::size_t j = 0; j < other.coefficients.size(); ++j) {
        limit.add_product(coefficients[j], factor, other.coefficients[j]);
    }
    limit.add_product(constant, factor, other.constant);
}

// With each column at the end that the objective favours, the start is dual feasible.
ExactSimplex::ExactSimplex(std::vector<std::optional<Rational>> widths, const ExactForm& objective)
    : widths_(std::move(widths)), gains_(objective.coefficients), bound_(objective.constant) {
    gains_.resize(widths_.size());
    for (int j = 0; j < std::ssize(widths_); ++j) {
        nonbasic_.push_back(j);
        values_.push_back(gains_[j] > 0 ? widths_[j].value() : Rational(0));
        bound_ += gains_[j] * values_[j];
    }
}

int ExactSimplex::require(const ExactForm& form) {
    Rational value = form.constant;
    for (std::size_t j = 0; j < form.coefficients.size(); ++j) {
        value += form.coefficients[j] * values_[j];
    }
    rows_.push_back(form.coefficients);
    rows_.back().resize(nonbasic_.size());
    basic_.push_back(static_cast<int>(values_.size()));
    values_.push_back(std::move(value));
    widths_.emplace_back();
    return basic_.back();
}

void ExactSimplex::fix_at_zero(int variable, WorkLimit& limit) {
    widths_[variable] = 0;
    if (const auto place = std::ranges::find(nonbasic_, variable); place != nonbasic_.end()) {
        move(static_cast<int>(place - nonbasic_.begin()), -values_[variable], limit);
    }
}

// Both choices take the lowest variable among equals. That is Bland's rule, which cannot cycle.
int ExactSimplex::leaving_row() const {
    int best = -1;
    for (int row = 0; row < std::ssize(basic_); ++row) {
        const int variable = basic_[row];
        const std::optional<Rational>& width = widths_[variable];
        const bool is_outside = values_[variable] < 0 || (width && values_[variable] > *width);
        if (is_outside && (best < 0 || variable < basic_[best])) {
            best = row;
        }
    }
    return best;
}

/// The place whose variable moves the row's in `direction` at the least loss, or -1 if none can.
int ExactSimplex::entering_place(int row, int direction) const {
    int best = -1;
    Rational least_loss;
    for (int place = 0; place < std::ssize(nonbasic_); ++place) {
        const int variable = nonbasic_[place];
        const std::optional<Rational>& width = widths_[variable];
        const int way = direction * sgn(rows_[row][place]);
        const bool can_move =
            way > 0 ? !width || values_[variable] < *width : way < 0 && values_[variable] > 0;
        if (!can_move) {
            continue;
        }
        const Rational loss = abs(gains_[place] / rows_[row][place]);
        if (best < 0 || loss < least_loss || (loss == least_loss && variable < nonbasic_[best])) {
            best = place;
            least_loss = loss;
        }
    }
    return best;
}

void ExactSimplex::move(int place, const Rational& distance, WorkLimit& limit) {
    values_[nonbasic_[place]] += distance;
    limit.add_product(bound_, distance, gains_[place]);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
        limit.add_product(values_[basic_[row]], distance, rows_[row][place]);
    }
}

void ExactSimplex::pivot(int row, int place, WorkLimit& limit) {
    std::vector<Rational>& solved = rows_[row];
    const Rational divisor = -std::exchange(solved[place], -1);
    for (Rational& entry : solved) {
        entry /= divisor;
    }
    const auto substitute = [&](std::vector<Rational>& other) {
        const Rational factor = std::exchange(other[place], 0);
        for (std::size_t j = 0; j < other.size() && factor != 0; ++j) {
            limit.add_product(other[j], factor, solved[j]);
        }
    };
    substitute(gains_);
    for (std::vector<Rational>& other : rows_) {
        if (&other != &solved) {
            substitute(other);
        }
    }
    std::swap(basic_[row], nonbasic_[place]);
}

std::vector<Rational> ExactSimplex::multipliers(Outcome outcome) const {
    std::vector<Rational> all(values_.size());
    const int row = outcome == Outcome::empty ? leaving_row() : -1;
    const int sign = row >= 0 && values_[basic_[row]] > 0 ? -1 : 1;
    if (row >= 0) {
        all[basic_[row]] = sign;
    }
    for (std::size_t place = 0; place < nonbasic_.size(); ++place) {
        all[nonbasic_[place]] = -sign * (row >= 0 ? rows_[row] : gains_)[place];
    }
    return all;
}

ExactSimplex::Outcome ExactSimplex::solve(double level, WorkLimit& limit) {
    while (!(rounded_up(bound_) < level)) {
        const int row = leaving_row();
        if (row < 0) {
            return Outcome::optimal;
        }
        if (limit.is_spent()) {
            return Outcome::out_of_work;
        }
        const Rational& value = values_[basic_[row]];
        const Rational missing = (value < 0 ? Rational(0) : widths_[basic_[row]].value()) - value;
        const int place = entering_place(row, sgn(missing));
        if (place < 0) {
            return Outcome::empty;
        }
        move(place, missing / rows_[row][place], limit);
        pivot(row, place, limit);
    }
    return Outcome::below_level;
}

}  // namespace partita
