#pragma once

#include <span>
#include <vector>

#include "audit/ball.hpp"
#include "audit/knowledge.hpp"

// The one rule of the checker. A linear function is bounded by passing it back through the neurons,
// last to first. For any number a, and a neuron with the sum z = row + offset,
//
//     g value + h z + p above + q below  =  [g value + (h - a) z + p above + q below]  +  a z.
//
// The bracket depends on z alone, and is largest at an end of one side of zero. Then a times the
// row joins the function. Every a is sound, so the hints that choose it need no check.
//
// With a curve, the bracket is largest at a corner of its polygon. A product x y hands on a x + b
// y, and what is left of it is largest at a corner of the factors' box.

namespace partita::audit {

struct Weighted {
    int neuron = 0;
    double number = 0;
};

struct Hints {
    Slopes slopes = Slopes::none;
    /// By neuron: its place in the next two, or -1. Empty if there are no such hints.
    std::span<const int> places;
    std::span<const std::uint8_t> bytes;
    /// Empty, or for each a fact, if any, that takes this share of a positive coefficient. It reads
    /// no later neuron.
    std::span<const std::shared_ptr<Fact>> rows;
    /// Added to a neuron's a, and in place of it.
    std::span<const Weighted> betas;
    std::span<const Weighted> fixed;
    /// Hints for the hull over the box of a ReLU's sources. An input has its
    /// position, which is otherwise zero, and a ReLU has its share.
    std::span<const Weighted> hull;
    double lean = audit::lean;
    /// Null, or a box that the inputs are in as well.
    const Region* box = nullptr;
};

class Pass {
public:
    /// `known` must outlive this, and not be void when a bound is asked for.
    explicit Pass(const Knowledge& known);

    /// The function starts as zero. Factors are finite.
    void add(const Form& form, double factor);
    /// Adds `multiplier * (bound - form)`, which is never negative. Both numbers are finite.
    void cite(const Form& form, double bound, double multiplier);

    /// Adds `price * (radius^2 - distance^2) / 2`. The price is finite, and not negative.
    void price(const Sphere& sphere, double price);

    /// An upper bound on the function, which then is zero again.
    double bound(const Hints& hints);

    /// A neuron's sum over those that are kept, by passing it back through the others.
    Definition condensed(int neuron, std::span<const char> is_kept);

private:
    struct alignas(64) Coefficients {
        Four upper{};
        Four minus_lower{};
    };
    struct Choice {
        double number = 0;
        bool is_fixed = false;
    };

    /// What a leaf has for one neuron, beyond its coefficients. Most have none.
    struct Extra {
        double hull = 0;
        double price = 0;
        double centre = 0;
        bool is_listed = false;
    };

    void make_room();
    Extra& extra_for(int neuron);
    void add_values(const Form& form, double factor, bool needs_both_ends);
    void add_value(int neuron, double weight);
    Interval take(Variable variable, int neuron);
    template <class Visit>
    void sweep(Visit visit);
    double slope_at(int neuron, double coefficient, const Hints& hints);
    void cite_hull(int neuron);
    void cite_tangent(int neuron, const Hints& hints);
    void relax(int neuron, const Hints& hints);
    void relax_plain_relu(int neuron, const Hints& hints);
    Interval take_sum(int neuron, double& a, const Hints& hints);
    void relax_curve(int neuron, const Hints& hints);
    void relax_product(int neuron, const Hints& hints);
    void take_input(int neuron, const Hints& hints);
    void take_choices();

    const Knowledge& known_;
    double total_ = 0;
    /// By kind of variable, and group.
    std::array<std::vector<Coefficients>, variable_kinds> coefficients_;
    /// By group: whether it may have any coefficient or choice, and any but those on values.
    std::vector<char> is_touched_;
    std::vector<char> has_more_;
    /// By group: whether a value in it can be negative. If not, a bound needs only the upper ends
    /// of the coefficients on its values, and their lower ends mean nothing.
    std::vector<char> is_signed_;
    int size_ = 0;
    int last_ = -1;
    std::vector<Choice> choices_;
    /// By neuron, and the neurons that have any.
    std::vector<Extra> extras_;
    std::vector<int> with_extras_;
    std::vector<Input> inputs_;
    /// By input, if the region has choices: whether it is in one, and then its coefficient.
    std::vector<char> is_chosen_;
    std::vector<Interval> chosen_slopes_;
};

}  // namespace partita::audit
