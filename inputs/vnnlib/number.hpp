#pragma once

#include <gmpxx.h>

#include "inputs/vnnlib/element_type.hpp"
#include "inputs/vnnlib/expression.hpp"

namespace partita::vnnlib {

using Rational = mpq_class;

/// The value of a term without variables. Under an element type, each literal and the result of
/// each operation is rounded to the nearest number of that type, unless it is beyond its range.
Rational constant_value(const Expression& term, ElementType type);

/// The double nearest to the `constant_value` of a literal, found quickly.
double literal_value(const Expression& atom, ElementType type);

/// Whether `value`, which is the `literal_value`, is the literal's `constant_value` itself. To stay
/// quick, it says no for an exact decimal of many digits.
bool is_surely_exact(const Expression& atom, ElementType type, double value);

/// The head of a list, which must be +, -, * or /.
char arithmetic_operator(const Expression& term);

/// Fails at `place` if `divisor` is zero.
Rational quotient(const Rational& dividend, const Rational& divisor, const Expression& place);

/// Fails at `place` if `value` is over the limit on an exact constant's length.
void check_length(const Rational& value, const Expression& place);

/// The doubles on either side of a value, which are equal if it is one.
struct Neighbours {
    double below = 0;
    double above = 0;
    double nearest = 0;
};

/// Fails at `place` if the value is beyond the largest double, or only rounds to zero.
Neighbours neighbours(const Rational& value, const Expression& place);

}  // namespace partita::vnnlib
