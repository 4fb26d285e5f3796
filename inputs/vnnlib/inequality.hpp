#pragma once

#include <variant>

#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/expression.hpp"
#include "inputs/vnnlib/variables.hpp"

namespace partita::vnnlib {

/// A limit on one input.
struct Bound {
    int input = 0;
    bool is_upper = false;
    /// Whether `value` itself is excluded.
    bool strict = false;
    double value = 0;
    /// Whether the limit as written may lie a little further out.
    bool is_rounded = false;
    /// The limit in the file's text, if the other side is just the input.
    std::string_view written;
};

/// A comparison in its simplest form. Without variables it is just true or false.
using Inequality = std::variant<bool, Bound, Constraint>;

/// Reads `larger >= smaller`, or `>` if strict. Fails unless both sides are linear.
///
/// Constants are numbers of `type`. Arithmetic on variables is exact, so nothing is lost to
/// cancellation, and a Constraint records what it lost in becoming doubles. A bound is rounded to
/// the nearest double, as a literal is. One that is no decimal, such as 1/3, is instead rounded
/// outwards and made strict, which admits the very same doubles.
Inequality read_inequality(const Expression& larger, const Expression& smaller, bool strict,
                           const Variables& variables, ElementType type);

}  // namespace partita::vnnlib
