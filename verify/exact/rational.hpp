#pragma once

#include <gmpxx.h>

#include <cmath>
#include <cstdint>
#include <limits>

#include "graph/deadline.hpp"
#include "graph/work.hpp"

namespace partita {

/// Every finite double is one exactly.
using Rational = mpq_class;

/// The least double that is at least `value`.
inline double rounded_up(const Rational& value) {
    constexpr double largest = std::numeric_limits<double>::max();
    if (abs(value) >= largest) {
        return value > 0 ? HUGE_VAL : -largest;
    }
    const double truncated = value.get_d();
    return value > truncated ? std::nextafter(truncated, HUGE_VAL) : truncated;
}

/// A limit on exact arithmetic, whose numbers can grow without end. It counts the machine words of
/// results, about ten million a second.
struct WorkLimit {
    std::int64_t words_left = 0;
    Deadline deadline;

    [[nodiscard]] bool is_spent() const { return words_left <= 0 || deadline.passed(); }

    /// sum += factor * term.
    void add_product(Rational& sum, const Rational& factor, const Rational& term) {
        if (sgn(term) != 0) {
            sum += factor * term;
            const auto words = static_cast<std::int64_t>(mpz_size(sum.get_num_mpz_t()) +
                                                         mpz_size(sum.get_den_mpz_t()));
            words_left -= words;
            count_work(cost::word * static_cast<double>(words));
        }
    }
};

}  // namespace partita
