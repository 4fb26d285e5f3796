#pragma once

#include <cmath>
#include <limits>

// Every allowance for the rounding of doubles comes from here. A sum of n doubles, in any order, is
// off by less than n * 2^-53 of its terms' sizes. The allowances are eight times that for n + 64
// terms, which also pays for the few operations around each sum.

namespace partita {

/// A number that was computed in doubles, and at least the size of all that went into it.
class Rounded {
public:
    /// A number of terms, of any type.
    struct Count {
        // NOLINTNEXTLINE(google-explicit-constructor)
        constexpr Count(auto terms) : value(static_cast<double>(terms)) {}
        double value;
    };

    /// Covers the products that underflow.
    static constexpr double underflow = 1e-290;

    // NOLINTNEXTLINE(google-explicit-constructor): a double is exact.
    Rounded(double exact = 0) : value_(exact), size_(std::abs(exact)) {}
    /// For sums that a kernel has formed, with the sum of their terms' sizes.
    Rounded(double value, double size) : value_(value), size_(size) {}

    friend Rounded operator+(Rounded a, Rounded b) {
        return {a.value_ + b.value_, a.size_ + b.size_};
    }
    friend Rounded operator-(Rounded a, Rounded b) {
        return {a.value_ - b.value_, a.size_ + b.size_};
    }
    friend Rounded operator*(Rounded a, Rounded b) {
        return {a.value_ * b.value_, a.size_ * b.size_};
    }
    friend Rounded operator/(Rounded a, double b) { return {a.value_ / b, a.size_ / std::abs(b)}; }
    Rounded& operator+=(Rounded other) { return *this = *this + other; }

    [[nodiscard]] double value() const { return value_; }

    /// At least how far the value is from the real one, if no sum in it had more terms than this.
    [[nodiscard]] double error(Count terms = 0) const { return share(terms) * size_ + underflow; }

    /// At least the real value, and at most. Neither is ever NaN.
    [[nodiscard]] double upper(Count terms = 0) const {
        const double bound = value_ + error(terms);
        return std::isnan(bound) ? std::numeric_limits<double>::infinity() : bound;
    }
    [[nodiscard]] double lower(Count terms = 0) const {
        return -Rounded(-value_, size_).upper(terms);
    }

    /// The error's share of the size.
    static constexpr double share(Count terms = 0) { return (terms.value + 64) * 0x1p-50; }
    /// Only twice what one sum of products needs, for errors that many layers will multiply.
    static constexpr double share_of_one_sum(Count terms) { return (terms.value + 8) * 0x1p-52; }

private:
    double value_;
    double size_;
};

/// The error of a computation whose terms have this size together.
inline double allowance_for(double size, Rounded::Count terms = 0) {
    return Rounded(0, size).error(terms);
}

/// At least the real value of a computation on numbers that are not negative. Zero stays zero.
inline double rounded_up(double value, Rounded::Count terms = 0) {
    return value * (1 + Rounded::share(terms));
}

}  // namespace partita
