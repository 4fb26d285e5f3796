#include "audit/pass.hpp"

#include <algorithm>
#include <cstring>
#include <ranges>

namespace partita::audit {
namespace {

// Compiles a function, and all that it calls, a second time for wider vectors.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PARTITA_WITH_AVX2 [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#else
#define PARTITA_WITH_AVX2
#endif

/// The largest `gain * t` for t between `near` and `far`, which are not negative.
double reach(double gain, double near, double far) { return times(gain, gain > 0 ? far : near); }

/// A neuron's hint, which for a curve or a product is the middle unless a leaf gives it.
double position_of(int neuron, const Hints& hints) {
    const int place = neuron < std::ssize(hints.places) ? hints.places[neuron] : -1;
    return place >= 0 ? hint_of(hints.bytes[place]) : 0.5;
}

}  // namespace

Pass::Pass(const Knowledge& known) : known_(known) {
    if (const auto& choices = known.region().choices) {
        is_chosen_.resize(known.region().size());
        chosen_slopes_.resize(known.region().size(), exactly(0));
        for (const InputChoice& choice : *choices) {
            for (const int input : choice.inputs) {
                is_chosen_[input] = 1;
            }
        }
    }
}

void Pass::make_room() {
    if (size_ == known_.size()) {
        return;
    }
    const int groups = known_.size() / group_size + 1;
    for (std::vector<Coefficients>& list : coefficients_) {
        list.resize(groups);
    }
    for (std::vector<char>* flags : {&is_touched_, &has_more_, &is_signed_}) {
        flags->resize(groups);
    }
    choices_.resize(groups * group_size);
    extras_.resize(groups * group_size);
    for (; size_ < known_.size(); ++size_) {
        is_signed_[size_ / group_size] |= known_[size_].is_relu ? 0 : 1;
    }
}

inline void Pass::add_values(const Form& form, double factor, bool needs_both_ends) {
    Coefficients* const sums = coefficients_[0].data();
    char* const is_touched = is_touched_.data();
    const char* const is_signed = is_signed_.data();
    for (const Block& block : form.blocks()) {
        const Four weights = block.weights;
        const int group = block.group;
        sums[group].upper += factor * weights;
        if (needs_both_ends || is_signed[group] != 0) {
            sums[group].minus_lower += -factor * weights;
        }
        is_touched[group] = 1;
    }
}

PARTITA_WITH_AVX2
void Pass::add(const Form& form, double factor) {
    make_room();
    last_ = std::max(last_, form.last());
    add_values(form, factor, false);
    for (int kind = 1; kind < variable_kinds; ++kind) {
        for (const auto& [weights, group] : form.blocks(kind)) {
            coefficients_[kind][group].upper += factor * weights;
            coefficients_[kind][group].minus_lower += -factor * weights;
            is_touched_[group] = has_more_[group] = 1;
        }
    }
}

void Pass::cite(const Form& form, double bound, double multiplier) {
    if (!(multiplier >= 0)) {
        throw Rejection("a multiplier is negative");
    }
    add(form, -multiplier);
    total_ += multiplier * bound;
}

void Pass::add_value(int neuron, double weight) {
    Coefficients& sums = coefficients_[0][neuron / group_size];
    sums.upper[neuron % group_size] += weight;
    sums.minus_lower[neuron % group_size] += -weight;
    is_touched_[neuron / group_size] = 1;
}

inline Interval Pass::take(Variable variable, int neuron) {
    Coefficients& sums = coefficients_[static_cast<int>(variable)][neuron / group_size];
    const int lane = neuron % group_size;
    const Interval coefficient{sums.upper[lane], sums.minus_lower[lane]};
    sums.upper[lane] = sums.minus_lower[lane] = 0;
    return coefficient;
}

/// Visits every neuron that may have a coefficient, last to first. `visit` adds only to earlier
/// ones, and takes the neuron's own.
template <class Visit>
void Pass::sweep(Visit visit) {
    for (int group = (last_ + group_size) / group_size;
         const void* found = memrchr(is_touched_.data(), 1, group);) {
        group = static_cast<int>(static_cast<const char*>(found) - is_touched_.data());
        const Coefficients& values = coefficients_[0][group];
        for (int lane = std::min(group_size - 1, last_ - group * group_size); lane >= 0; --lane) {
            if (has_more_[group] != 0 || values.upper[lane] != 0 || values.minus_lower[lane] != 0) {
                visit(group * group_size + lane);
            }
        }
        is_touched_[group] = has_more_[group] = 0;
    }
    last_ = -1;
}

/// For a ReLU whose range has both signs. It may cite the neuron's row.
double Pass::slope_at(int neuron, double coefficient, const Hints& hints) {
    const Interval range = known_[neuron].range;
    const int place = neuron < std::ssize(hints.places) ? hints.places[neuron] : -1;
    if (hints.slopes != Slopes::parallel && (coefficient > 0) != (hints.slopes == Slopes::usual)) {
        return place >= 0 ? hint_of(hints.bytes[place])
                          : (range.upper > hints.lean * range.minus_lower ? 1 : 0);
    }
    const double share = place >= 0 ? hint_of(hints.bytes[place]) : 0;
    if (const Fact* row = share > 0 && !hints.rows.empty() ? hints.rows[place].get() : nullptr;
        row != nullptr && row->is_in_scope && coefficient > 0 && coefficient < unbounded) {
        cite(row->form, row->bound, share * coefficient);
    }
    return (1 - share) * (range.upper / (range.upper + range.minus_lower));
}

inline void Pass::relax(int neuron, const Hints& hints) {
    const Neuron& known = known_[neuron];
    const auto [upper, minus_lower] = known.range;
    const int group = neuron / group_size;
    double a = 0;
    if (hints.slopes != Slopes::none && (!known.is_relu || upper > 0)) {
        a = coefficients_[0][group].upper[neuron % group_size];
        a *= known.is_relu && minus_lower > 0 ? slope_at(neuron, a, hints) : 1;
    }
    const Interval on_value = take(Variable::value, neuron);
    Interval on_sum = exactly(0);
    double if_above = 0;
    double if_below = 0;
    if (has_more_[group] != 0) {
        on_sum = take(Variable::sum, neuron);
        if_above = take(Variable::above, neuron).upper;
        if_below = take(Variable::below, neuron).upper;
        const Choice choice = std::exchange(choices_[neuron], {});
        const bool is_fixed = choice.is_fixed || hints.slopes == Slopes::none;
        a = choice.number + (is_fixed ? 0 : a + on_sum.upper);
    }
    if (a != 0 && std::isfinite(a)) {
        add_values(known_.definition(neuron).row, a, false);
        total_ += most(a, known.offset);
        on_sum = on_sum - exactly(a);
    }
    const Interval on_both = on_sum + on_value;
    double best = lowest;
    if (upper > 0) {
        best = if_above + reach(on_both.upper, std::max(-minus_lower, 0.0), upper);
    }
    if (known.can_be_off()) {
        const double gain = (known.is_relu ? on_sum : on_both).minus_lower;
        best = std::max(best, if_below + reach(gain, std::max(-upper, 0.0), minus_lower));
    }
    total_ += best;
}

/// The same for a ReLU with a coefficient on its value alone, and no row. Most are, and this is
/// quicker.
inline void Pass::relax_plain_relu(int neuron, const Hints& hints) {
    const Neuron& known = known_[neuron];
    const auto [upper, minus_lower] = known.range;
    const double g = take(Variable::value, neuron).upper;
    if (upper <= 0) {
        return;
    }
    double a = minus_lower > 0 ? g * slope_at(neuron, g, hints) : g;
    a = std::isfinite(a) ? a : 0;
    if (a != 0) {
        add_values(known_.definition(neuron).row, a, false);
        total_ += most(a, known.offset);
    }
    // The bracket is zero at the kink, so it is largest there or at an end.
    total_ += std::max({0.0, times(g - a, upper), times(a, std::max(minus_lower, 0.0))});
}

/// The coefficient on the sum of a curve or a product, with which the hints may change `a`.
Interval Pass::take_sum(int neuron, double& a, const Hints& hints) {
    const Interval on_sum = take(Variable::sum, neuron);
    total_ += std::max(take(Variable::above, neuron).upper, take(Variable::below, neuron).upper);
    const Choice choice = std::exchange(choices_[neuron], {});
    a = choice.number + (choice.is_fixed || hints.slopes == Slopes::none ? 0 : a + on_sum.upper);
    return on_sum;
}

void Pass::relax_curve(int neuron, const Hints& hints) {
    const Enclosure& polygon = known_.polygon(neuron);
    const Interval on_value = take(Variable::value, neuron);
    const auto [first, middle, last] = polygon.roof(on_value.upper).slopes;
    double a = hints.slopes == Slopes::parallel
                   ? on_value.upper * polygon.parallel_slope()
                   : std::abs(on_value.upper) *
                         Roof::slope_between(first, middle, last, position_of(neuron, hints));
    Interval on_sum = take_sum(neuron, a, hints);
    if (a != 0 && std::isfinite(a)) {
        add_values(known_.definition(neuron).row, a, false);
        total_ += most(a, known_[neuron].offset);
        on_sum = on_sum - exactly(a);
    }
    const auto [least, largest] = known_.network().layer_with(neuron).curve.limits();
    const double apart = most(on_value, common(known_.value(neuron), {largest, -least})) +
                         most(on_sum, known_[neuron].range);
    if (!known_[neuron].range.is_finite() || !known_.value(neuron).is_finite()) {
        total_ += apart;
        return;
    }
    double best = lowest;
    for (const double g : {on_value.upper, on_value.lower()}) {
        for (const auto& [t, height] : polygon.roof(g).corners) {
            best = std::max(best, std::abs(g) * height + most(t, on_sum));
        }
    }
    total_ += on_value.is_finite() && on_sum.is_finite() ? std::min(best, apart) : unbounded;
}

void Pass::relax_product(int neuron, const Hints& hints) {
    double unused = 0;
    const Interval g = take(Variable::value, neuron) + take_sum(neuron, unused, hints);
    const std::array<int, 2> factors = known_.network().factors_of(neuron);
    const Interval x = known_.value(factors[0]);
    const Interval y = known_.value(factors[1]);
    const double r = position_of(neuron, hints);
    const double a = g.upper * (y.lower() + (1 - r) * (y.upper + y.minus_lower));
    const double b = g.upper * (x.lower() + (g.upper > 0 ? r : 1 - r) * (x.upper + x.minus_lower));
    if (hints.slopes == Slopes::none || !std::isfinite(a + b) || !g.is_finite()) {
        total_ += most(g, known_[neuron].range);
        return;
    }
    add_value(factors[0], a);
    add_value(factors[1], b);
    double best = lowest;
    for (const double s : {x.lower(), x.upper}) {
        for (const double t : {y.lower(), y.upper}) {
            best = std::max(best, most(g, Interval{s * t, -s * t}) + -a * s + -b * t);
        }
    }
    total_ += best;
}

inline void Pass::take_input(int neuron, const Hints& hints) {
    Interval slope = take(Variable::value, neuron);
    Interval range = known_[neuron].range;
    if (hints.box != nullptr) {
        range = common(range, {hints.box->upper[neuron], -hints.box->lower[neuron]});
    }
    total_ += most(slope, known_[neuron].offset);
    Input input;
    if (has_more_[neuron / group_size] != 0) {
        slope = slope + take(Variable::sum, neuron);
        input.up.gain = take(Variable::above, neuron).upper;
        input.down.gain = take(Variable::below, neuron).upper;
        choices_[neuron] = {};
    }
    const auto centre_on = [&](const auto& ball) {
        total_ += most(ball.centre[neuron], slope);
        range = range - exactly(ball.centre[neuron]);
        input.cost = ball.weight[neuron];
    };
    known_.region().ball.visit([] {}, centre_on, centre_on);
    if (!is_chosen_.empty() && is_chosen_[neuron] != 0) {
        chosen_slopes_[neuron] = std::exchange(slope, exactly(0));
    }
    input.up = {input.up.gain + slope.upper, std::max(range.lower(), 0.0), range.upper};
    input.down = {input.down.gain + slope.minus_lower, std::max(-range.upper, 0.0),
                  range.minus_lower};
    inputs_.push_back(input);
}

/// The inputs of a choice are in one of its boxes together.
void Pass::take_choices() {
    for (const InputChoice& choice : *known_.region().choices) {
        double best = lowest;
        for (const auto& box : choice.boxes) {
            double total = 0;
            bool is_met = true;
            for (std::size_t k = 0; k < box.size() && is_met; ++k) {
                const int input = choice.inputs[k];
                const Interval range = common(known_[input].range, {box[k].upper, -box[k].lower});
                is_met = range.lower() <= range.upper;
                total += most(chosen_slopes_[input], range);
            }
            best = std::max(best, is_met ? total : lowest);
        }
        total_ += best;
        for (const int input : choice.inputs) {
            chosen_slopes_[input] = exactly(0);
        }
    }
}

PARTITA_WITH_AVX2
double Pass::bound(const Hints& hints) {
    make_room();
    for (const bool is_fixed : {false, true}) {
        for (const auto [neuron, number] : is_fixed ? hints.fixed : hints.betas) {
            choices_[neuron] = {number, is_fixed};
            is_touched_[neuron / group_size] = has_more_[neuron / group_size] = 1;
            last_ = std::max(last_, neuron);
        }
    }
    inputs_.clear();
    const int first_hidden = known_.network().input_size();
    // An input that is held away from a ball's centre uses up some radius, whatever its slope.
    for (int i = 0; i < first_hidden && known_.has_decisions() && known_.region().ball; ++i) {
        const Interval move = known_[i].range - exactly(known_.region().ball.centre()[i]);
        if (std::min(move.upper, move.minus_lower) < 0 &&
            known_.region().lower[i] < known_.region().upper[i]) {
            is_touched_[i / group_size] = has_more_[i / group_size] = 1;
            last_ = std::max(last_, i);
        }
    }
    const bool is_plain = hints.slopes != Slopes::none && hints.rows.empty();
    for (const auto [neuron, number] : hints.hull) {
        extra_for(neuron).hull = number;
    }
    sweep([&](int n) {
        if (!with_extras_.empty() && known_[n].is_relu) {
            if (extras_[n].hull > 0) {
                cite_hull(n);
            } else if (extras_[n].price > 0) {
                cite_tangent(n, hints);
            }
        }
        if (n < first_hidden) {
            take_input(n, hints);
        } else if (is_plain && known_[n].is_relu && has_more_[n / group_size] == 0) {
            relax_plain_relu(n, hints);
        } else if (known_[n].has_curve) {
            relax_curve(n, hints);
        } else if (known_[n].is_product) {
            relax_product(n, hints);
        } else {
            relax(n, hints);
        }
    });

    for (const int neuron : with_extras_) {
        extras_[neuron] = {};
    }
    with_extras_.clear();

    if (known_.region().choices) {
        take_choices();
    }
    const auto charge = [&](const auto& ball) { return charge_moves(ball, inputs_); };
    total_ += known_.region().ball.visit([] { return 0.0; }, charge, charge);
    for (const auto& [up, down, cost, price] : inputs_) {
        const auto profit = [refund = -price * cost](const Move& move) {
            return move.far >= 0 ? reach(move.gain + refund, move.near, move.far) : lowest;
        };
        total_ += std::max(profit(up), profit(down));
    }
    return std::exchange(total_, 0);
}

PARTITA_WITH_AVX2
Definition Pass::condensed(int neuron, std::span<const char> is_kept) {
    Definition result{.bias = known_[neuron].offset, .is_relu = known_[neuron].is_relu};
    std::vector<Weighted> terms;
    make_room();
    last_ = neuron;
    add_values(known_.definition(neuron).row, 1, true);
    sweep([&](int n) {
        const Neuron& known = known_[n];
        const Interval coefficient = take(Variable::value, n);
        double a = coefficient.upper;
        if (known.is_relu && known.range.upper <= 0) {
            return;
        }
        if (is_kept[n] != 0 && a < unbounded) {
            terms.push_back({n, a});
        } else if (known.is_product) {
            // With a number for the narrower factor y, g x y is a x, and what is left of it.
            auto [x, y] = known_.network().factors_of(n);
            const auto width = [&](int factor) {
                return known_.value(factor).upper + known_.value(factor).minus_lower;
            };
            if (width(x) < width(y)) {
                std::swap(x, y);
            }
            const Interval on_x = coefficient * known_.value(y);
            a = on_x.is_finite() ? on_x.upper / 2 - on_x.minus_lower / 2 : 0;
            add_value(x, a);
            result.bias = result.bias + (on_x - exactly(a)) * known_.value(x);
            return;
        } else if (n >= known_.network().input_size() && a < unbounded &&
                   (!known.has_curve ||
                    known_.network().layer_with(n).curve.function == Function::identity) &&
                   (!known.is_relu || known.range.minus_lower <= 0)) {
            add_values(known_.definition(n).row, a, true);
            result.bias = result.bias + Interval{most(a, known.offset), most(-a, known.offset)};
        } else {
            a = 0;
        }
        result.bias = result.bias + (coefficient - exactly(a)) * known_.value(n);
    });
    for (const auto [source, weight] : terms | std::views::reverse) {
        result.row.add(Variable::value, source, weight);
    }
    return result;
}

}  // namespace partita::audit
