#include "inputs/vnnlib/inequality.hpp"

#include <fmt/core.h>
#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <map>
#include <string>

#include "files/text.hpp"
#include "graph/bounds.hpp"
#include "inputs/vnnlib/limits.hpp"

namespace partita::vnnlib {
namespace {

using Rational = mpq_class;

struct LinearSum {
    std::map<int, Rational> inputs;
    std::map<int, Rational> outputs;
    Rational constant;
};

[[noreturn]] void fail_as_too_long(const Expression& place) {
    place.fail(fmt::format("a constant is over the limit of {} bits.", constant_bits_limit));
}

void check_length(const Rational& value, const Expression& place) {
    if (mpz_sizeinbase(value.get_num_mpz_t(), 2) > constant_bits_limit ||
        mpz_sizeinbase(value.get_den_mpz_t(), 2) > constant_bits_limit) {
        fail_as_too_long(place);
    }
}

Rational exact_literal(const Expression& atom) {
    if (atom.number() == 0) {
        return 0;
    }
    const std::string text(atom.text());
    if (text.size() > constant_bits_limit) {
        fail_as_too_long(atom);
    }
    // The number is in the range of doubles, so its exponent is no larger than its length allows.
    const std::size_t mark = text.find_first_of("eE");
    long exponent = mark == std::string::npos ? 0 : std::strtol(&text[mark + 1], nullptr, 10);
    std::string digits = text.substr(0, mark);
    if (const std::size_t point = digits.find('.'); point != std::string::npos) {
        exponent -= static_cast<long>(digits.size() - point - 1);
    }
    std::erase_if(digits, [](char c) { return c == '.' || c == '+'; });
    mpz_class power;
    mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(exponent));
    const Rational mantissa{mpz_class(digits, 10)};
    return exponent < 0 ? Rational(mantissa / power) : Rational(mantissa * power);
}

void add_term(LinearSum& sum, const Expression& term, const Rational& scale,
              const Variables& variables);

/// Adds a product or a quotient, all of whose factors but one are constant.
void add_product(LinearSum& sum, const Expression& term, Rational scale,
                 const Variables& variables) {
    const bool divides = term.head() == "/";
    const std::vector<Expression> factors = term.arguments(divides ? 2 : 1);
    const auto varies = [](const Expression& factor) { return !factor.is_constant(); };
    auto kept = divides ? factors.begin() : std::find_if(factors.begin(), factors.end(), varies);
    if (kept == factors.end()) {
        kept = factors.begin();
    }
    for (auto factor = factors.begin(); factor != factors.end(); ++factor) {
        if (factor == kept) {
            continue;
        }
        LinearSum value;
        add_term(value, *factor, 1, variables);
        if (varies(*factor)) {
            term.fail(
                fmt::format("{} is non-linear, which is not supported.", excerpt(term.text())));
        }
        if (divides && value.constant == 0) {
            factor->fail("this divides by zero.");
        }
        scale = divides ? Rational(scale / value.constant) : Rational(scale * value.constant);
        check_length(scale, term);
    }
    add_term(sum, *kept, scale, variables);
}

/// Adds `scale` times `term` to `sum`.
void add_term(LinearSum& sum, const Expression& term, const Rational& scale,
              const Variables& variables) {
    if (term.is_number()) {
        sum.constant += scale * exact_literal(term);
        check_length(sum.constant, term);
        return;
    }
    if (!term.is_list()) {
        const Variable variable = variables.find(term);
        Rational& coefficient = (variable.is_input ? sum.inputs : sum.outputs)[variable.index];
        coefficient += scale;
        check_length(coefficient, term);
        return;
    }
    const std::string_view operation = term.head();
    if (operation == "*" || operation == "/") {
        add_product(sum, term, scale, variables);
        return;
    }
    if (operation != "+" && operation != "-") {
        term.fail(
            fmt::format("{} is not supported in a term. Use +, -, * and /.", excerpt(operation)));
    }
    const std::vector<Expression> summands = term.arguments(1);
    const Rational negated = -scale;
    for (std::size_t i = 0; i < summands.size(); ++i) {
        const bool subtracted = operation == "-" && (i > 0 || summands.size() == 1);
        add_term(sum, summands[i], subtracted ? negated : scale, variables);
    }
}

/// The doubles on either side of a value, which are equal if it is one.
struct Neighbours {
    double below = 0;
    double above = 0;
};

Neighbours neighbours(const Rational& value, const Expression& place) {
    const Rational size = abs(value);
    if (size > std::numeric_limits<double>::max() ||
        (size != 0 && size < std::numeric_limits<double>::min())) {
        place.fail("this comparison has a constant outside the range of double precision.");
    }
    const double truncated = value.get_d();
    return {.below = value < truncated ? std::nextafter(truncated, -infinity) : truncated,
            .above = value > truncated ? std::nextafter(truncated, infinity) : truncated};
}

double nearest(const Rational& value, const Expression& place) {
    const Neighbours around = neighbours(value, place);
    const int side = cmp(Rational(value - around.below), Rational(around.above - value));
    if (side == 0) {
        int exponent = 0;
        const bool below_is_even =
            std::fmod(std::ldexp(std::frexp(around.below, &exponent), 53), 2) == 0;
        return below_is_even ? around.below : around.above;
    }
    return side < 0 ? around.below : around.above;
}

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
    if (is_decimal(limit)) {
        bound.value = nearest(limit, place);
        return bound;
    }
    const Neighbours around = neighbours(limit, place);
    bound.value = bound.is_upper ? around.above : around.below;
    bound.strict = strict || around.below != around.above;
    return bound;
}

std::vector<Coefficient> rounded(const std::map<int, Rational>& terms, const Expression& place) {
    std::vector<Coefficient> coefficients;
    coefficients.reserve(terms.size());
    for (const auto& [index, value] : terms) {
        coefficients.push_back({index, nearest(value, place)});
    }
    return coefficients;
}

}  // namespace

Inequality read_inequality(const Expression& larger, const Expression& smaller, bool strict,
                           const Variables& variables) {
    // Nearly every line of a large file compares an input with a literal, which needs no
    // arithmetic.
    if (!larger.is_list() && !smaller.is_list() && larger.is_number() != smaller.is_number()) {
        const bool is_upper = larger.is_number();
        const Variable variable = variables.find(is_upper ? smaller : larger);
        if (variable.is_input) {
            return Bound{variable.index, is_upper, strict, (is_upper ? larger : smaller).number()};
        }
    }
    LinearSum sum;
    add_term(sum, larger, 1, variables);
    add_term(sum, smaller, -1, variables);
    const auto is_zero = [](const auto& term) { return term.second == 0; };
    std::erase_if(sum.inputs, is_zero);
    std::erase_if(sum.outputs, is_zero);
    if (sum.outputs.empty() && sum.inputs.empty()) {
        return strict ? sum.constant > 0 : sum.constant >= 0;
    }
    if (sum.outputs.empty() && sum.inputs.size() == 1) {
        return solve_for_input(sum, strict, larger);
    }
    return Constraint{.inputs = rounded(sum.inputs, larger),
                      .outputs = rounded(sum.outputs, larger),
                      .constant = nearest(sum.constant, larger),
                      .strict = strict};
}

}  // namespace partita::vnnlib
