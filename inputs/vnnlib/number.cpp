#include "inputs/vnnlib/number.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string>
#include <utility>

#include "files/text.hpp"
#include "inputs/vnnlib/limits.hpp"

namespace partita::vnnlib {
namespace {

[[noreturn]] void fail_as_too_long(const Expression& place) {
    place.fail(fmt::format("a constant is over the limit of {} bits.", constant_bits_limit));
}

/// The numerator and denominator of `|value| / 2^exponent`. They are not reduced, which would take
/// most of the time.
std::pair<mpz_class, mpz_class> in_units(const Rational& value, long exponent) {
    return {abs(value.get_num()) << std::max(-exponent, 0L), value.get_den()
                                                                 << std::max(exponent, 0L)};
}

long bit_count(const mpz_class& number) {
    return static_cast<long>(mpz_sizeinbase(number.get_mpz_t(), 2));
}

/// The exponent of the last digit of a number whose first has this one.
long last_place(long exponent, const FloatFormat& format) {
    return std::max<long>(exponent, 1 - format.greatest_exponent) - (format.digits - 1);
}

/// Ties go to the even neighbour. A value that would overflow stays as it is, and so compares with
/// every finite number of the type as an infinity would.
Rational round_to(const FloatFormat& format, const Rational& value) {
    const long exponent = bit_count(value.get_num()) - bit_count(value.get_den());
    const auto [size, power] = in_units(value, exponent);
    const long place = last_place(size < power ? exponent - 1 : exponent, format);
    const auto [units, unit] = in_units(value, place);
    mpz_class whole = units / unit;
    const int side = cmp(2 * (units - whole * unit), unit);
    whole += side > 0 || (side == 0 && mpz_odd_p(whole.get_mpz_t())) ? 1 : 0;
    if (bit_count(whole) + place > format.greatest_exponent + 1) {
        return value;
    }
    const Rational rounded(sgn(value) * whole);
    return place < 0 ? Rational(rounded >> -place) : Rational(rounded << place);
}

/// A well-formed literal as its significant digits, with their sign, times a power of ten.
struct Decimal {
    std::string digits;
    long exponent = 0;
};

Decimal split_decimal(std::string_view literal) {
    const std::string text(literal);
    const std::size_t mark = text.find_first_of("eE");
    Decimal decimal{.digits = text.substr(0, mark)};
    if (mark != std::string::npos) {
        // No file has enough digits to make up for more.
        constexpr long most = 2 * file_size_limit;
        decimal.exponent = std::clamp(std::strtol(&text[mark + 1], nullptr, 10), -most, most);
    }
    if (const std::size_t point = decimal.digits.find('.'); point != std::string::npos) {
        decimal.exponent -= static_cast<long>(decimal.digits.size() - point - 1);
    }
    std::erase_if(decimal.digits, [](char c) { return c == '.' || c == '+' || c == '-'; });
    decimal.digits.erase(0, decimal.digits.find_first_not_of('0'));
    decimal.digits.insert(0, text.starts_with('-') ? "-" : "");
    return decimal;
}

/// Whether a literal is well formed, but so small that it rounds to zero even as a double.
bool underflows(std::string_view literal) {
    literal.remove_prefix(literal.starts_with('+') ? 1 : 0);
    double ignored = 0;
    const char* end = literal.data() + literal.size();
    const std::from_chars_result parsed = std::from_chars(literal.data(), end, ignored);
    if (parsed.ec != std::errc::result_out_of_range || parsed.ptr != end) {
        return false;
    }
    const Decimal decimal = split_decimal(literal);
    return std::ssize(decimal.digits) + decimal.exponent < 0;
}

Rational exact_literal(const Expression& atom) {
    if (atom.number() == 0) {
        return 0;
    }
    if (atom.text().size() > constant_bits_limit) {
        fail_as_too_long(atom);
    }
    // The number is in the range of doubles, so its exponent is no larger than its length allows.
    const Decimal decimal = split_decimal(atom.text());
    mpz_class power;
    mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(decimal.exponent));
    const Rational mantissa{mpz_class(decimal.digits, 10)};
    return decimal.exponent < 0 ? Rational(mantissa / power) : Rational(mantissa * power);
}

Rational combine(char operation, const Rational& left, const Rational& right,
                 const Expression& place) {
    switch (operation) {
        case '+':
            return left + right;
        case '-':
            return left - right;
        case '*':
            return left * right;
        default:
            return quotient(left, right, place);
    }
}

}  // namespace

Rational constant_value(const Expression& term, ElementType type) {
    if (!term.is_list()) {
        if (!type) {
            return exact_literal(term);
        }
        return underflows(term.text()) ? Rational(0) : round_to(*type, exact_literal(term));
    }
    const char operation = arithmetic_operator(term);
    const std::vector<Expression> operands = term.arguments(operation == '/' ? 2 : 1);
    Rational value = constant_value(operands[0], type);
    for (std::size_t i = 1; i < operands.size(); ++i) {
        value = combine(operation, value, constant_value(operands[i], type), operands[i]);
        check_length(value, term);
        if (type) {
            value = round_to(*type, value);
        }
    }
    return operation == '-' && operands.size() == 1 ? Rational(-value) : value;
}

double literal_value(const Expression& atom, ElementType type) {
    if (!type) {
        return atom.number();
    }
    // Rounding twice errs only if the first step lands midway between two numbers of the type.
    if (const std::optional<double> value = parse_decimal(atom.text())) {
        const int exponent = std::ilogb(*value);
        const auto place = static_cast<int>(last_place(exponent, *type));
        const double units = std::ldexp(*value, -place);
        if (exponent < type->greatest_exponent && units - std::floor(units) != 0.5) {
            return std::ldexp(std::nearbyint(units), place);
        }
    }
    return neighbours(constant_value(atom, type), atom).nearest;
}

bool is_surely_exact(const Expression& atom, ElementType type, double value) {
    if (type && std::ilogb(value) < type->greatest_exponent) {
        return true;
    }
    // No two decimals of 15 digits round to one double. A multiple of 1/1024 below 100,000 is such
    // a decimal, so a short literal that rounds to one is that one.
    constexpr std::size_t distinct_digits = 15;
    const double units = value * 1024;
    return atom.text().size() <= distinct_digits && std::abs(value) < 1e5 &&
           units == std::floor(units);
}

char arithmetic_operator(const Expression& term) {
    const std::string_view name = term.head();
    if (name != "+" && name != "-" && name != "*" && name != "/") {
        term.fail(fmt::format("{} is not supported in a term. Use +, -, * and /.", excerpt(name)));
    }
    return name.front();
}

Rational quotient(const Rational& dividend, const Rational& divisor, const Expression& place) {
    if (divisor == 0) {
        place.fail("this divides by zero.");
    }
    return dividend / divisor;
}

void check_length(const Rational& value, const Expression& place) {
    if (mpz_sizeinbase(value.get_num_mpz_t(), 2) > constant_bits_limit ||
        mpz_sizeinbase(value.get_den_mpz_t(), 2) > constant_bits_limit) {
        fail_as_too_long(place);
    }
}

Neighbours neighbours(const Rational& value, const Expression& place) {
    const Rational rounded = round_to(float64, value);
    if (abs(value) > std::numeric_limits<double>::max() || (rounded == 0 && value != 0)) {
        place.fail("this comparison has a constant outside the range of double precision.");
    }
    const double nearest = rounded.get_d();
    return {.below = value < rounded ? std::nextafter(nearest, -HUGE_VAL) : nearest,
            .above = value > rounded ? std::nextafter(nearest, HUGE_VAL) : nearest,
            .nearest = nearest};
}

}  // namespace partita::vnnlib
