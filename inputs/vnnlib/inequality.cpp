#include "inputs/vnnlib/inequality.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "files/text.hpp"
#include "inputs/vnnlib/number.hpp"

namespace partita::vnnlib {
namespace {

using Terms = std::map<int, Rational>;

struct LinearSum {
    Terms inputs;
    Terms outputs;
    Rational constant;
};

/// Collects terms into a sum.
struct TermReader {
    const Variables& variables;
    ElementType type;
    LinearSum sum;

    /// Adds `scale` times `term`.
    void add(const Expression& term, const Rational& scale) {
        if (term.is_constant()) {
            sum.constant += scale * constant_value(term, type);
            check_length(sum.constant, term);
        } else if (!term.is_list()) {
            const Variable variable = variables.find(term);
            Rational& coefficient = (variable.is_input ? sum.inputs : sum.outputs)[variable.index];
            coefficient += scale;
            check_length(coefficient, term);
        } else if (const char operation = arithmetic_operator(term);
                   operation == '*' || operation == '/') {
            add_product(term, scale, operation == '/');
        } else {
            const std::vector<Expression> summands = term.arguments(1);
            const Rational negated = -scale;
            for (std::size_t i = 0; i < summands.size(); ++i) {
                const bool subtracted = operation == '-' && (i > 0 || summands.size() == 1);
                add(summands[i], subtracted ? negated : scale);
            }
        }
    }

    /// Adds a product or a quotient, all of whose factors but one must be constant.
    void add_product(const Expression& term, Rational scale, bool divides) {
        const std::vector<Expression> factors = term.arguments(divides ? 2 : 1);
        const auto varies = [](const Expression& factor) { return !factor.is_constant(); };
        const auto kept =
            divides ? factors.begin() : std::find_if(factors.begin(), factors.end(), varies);
        for (auto factor = factors.begin(); factor != factors.end(); ++factor) {
            if (factor == kept) {
                continue;
            }
            if (varies(*factor)) {
                add(*factor, 0);  // A misspelt name is the likelier fault.
                term.fail(
                    fmt::format("{} is non-linear, which is not supported.", excerpt(term.text())));
            }
            const Rational value = constant_value(*factor, type);
            scale = divides ? quotient(scale, value, *factor) : Rational(scale * value);
            check_length(scale, term);
        }
        add(*kept, scale);
    }
};

bool is_decimal(const Rational& value) {
    mpz_class rest = value.get_den();
    for (const int prime : {2, 5}) {
        mpz_remove(rest.get_mpz_t(), rest.get_mpz_t(), mpz_class(prime).get_mpz_t());
    }
    return rest == 1;
}

/// The bound that `coefficient * input + constant >= 0` sets.
Bound solve_for_input(const LinearSum& sum, bool strict, const Expression& place) {
    const Rational& coefficient = sum.inputs.begin()->second;
    const Rational limit = -sum.constant / coefficient;
    Bound bound{.input = sum.inputs.begin()->first, .is_upper = coefficient < 0, .strict = strict};
    const Neighbours around = neighbours(limit, place);
    if (is_decimal(limit)) {
        bound.value = around.nearest;
        bound.is_rounded = around.nearest != (bound.is_upper ? around.above : around.below);
        return bound;
    }
    bound.value = bound.is_upper ? around.above : around.below;
    bound.strict = true;
    return bound;
}

/// The constraint `scale * sum >= 0`, in doubles.
Constraint rounded(const LinearSum& sum, const Rational& scale, const Expression& place) {
    Constraint constraint;
    const auto round_all = [&](const Terms& terms, std::vector<Coefficient>& coefficients) {
        coefficients.reserve(terms.size());
        for (const auto& [index, value] : terms) {
            const Neighbours around = neighbours(scale * value, place);
            coefficients.push_back({index, around.nearest});
            // This is twice the error or more, which pays for rounding the sum.
            constraint.coefficient_error += around.above - around.below;
        }
    };
    round_all(sum.inputs, constraint.inputs);
    round_all(sum.outputs, constraint.outputs);
    const Neighbours constant = neighbours(scale * sum.constant, place);
    constraint.constant = constant.above;
    constraint.constant_step = constant.above - constant.below;
    return constraint;
}

/// Coefficients such as 0.1 and -0.1 become exact if the whole is scaled by what rounds the first.
Constraint to_constraint(const LinearSum& sum, bool strict, const Expression& place) {
    Constraint constraint = rounded(sum, 1, place);
    if (constraint.coefficient_error != 0) {
        const Rational& first = (sum.outputs.empty() ? sum.inputs : sum.outputs).begin()->second;
        Constraint scaled = rounded(sum, neighbours(first, place).nearest / first, place);
        if (scaled.coefficient_error == 0) {
            constraint = std::move(scaled);
        }
    }
    constraint.strict = strict;
    return constraint;
}

}  // namespace

Inequality read_inequality(const Expression& larger, const Expression& smaller, bool strict,
                           const Variables& variables, ElementType type) {
    // Nearly every line of a large file compares an input with a literal, which needs no
    // arithmetic.
    if (!larger.is_list() && !smaller.is_list() && larger.is_number() != smaller.is_number()) {
        const bool is_upper = larger.is_number();
        const Variable variable = variables.find(is_upper ? smaller : larger);
        if (variable.is_input) {
            const Expression& literal = is_upper ? larger : smaller;
            const double value = literal_value(literal, type);
            return Bound{
                variable.index, is_upper, strict, value, !is_surely_exact(literal, type, value),
                literal.text()};
        }
    }
    TermReader reader{.variables = variables, .type = type};
    reader.add(larger, 1);
    reader.add(smaller, -1);
    LinearSum& sum = reader.sum;
    const auto is_zero = [](const auto& term) { return term.second == 0; };
    std::erase_if(sum.inputs, is_zero);
    std::erase_if(sum.outputs, is_zero);
    if (sum.outputs.empty() && sum.inputs.empty()) {
        return strict ? sum.constant > 0 : sum.constant >= 0;
    }
    if (sum.outputs.empty() && sum.inputs.size() == 1) {
        Bound bound = solve_for_input(sum, strict, larger);
        const Expression& limit = bound.is_upper ? larger : smaller;
        const bool is_plain = limit.is_constant() && !(bound.is_upper ? smaller : larger).is_list();
        bound.written = is_plain ? limit.text() : "";
        return bound;
    }
    return to_constraint(sum, strict, larger);
}

}  // namespace partita::vnnlib
