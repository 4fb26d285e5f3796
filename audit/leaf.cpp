#include "audit/leaf.hpp"

#include <fmt/format.h>

namespace partita::audit {

std::string describe(const Goal& goal, const Network& network) {
    if (goal.kind == Claim::refutation) {
        return fmt::format("that conjunction {} of case {} cannot hold",
                           goal.fact.given->conjunction, goal.fact.given->unsafe_case);
    }
    const std::string bounded =
        goal.kind == Claim::fact
            ? fmt::format("the form of fact {}", goal.number)
            : fmt::format("{}{}", goal.kind == Claim::lower_end ? "minus " : "",
                          network.name(goal.number));
    return fmt::format("that {} is at most {}", bounded, goal.fact.bound);
}

Margin margin_of(const Constraint& constraint, const Knowledge& known) {
    Margin margin;
    double largest = 0;
    for (const int first : {0, known.network().first_output()}) {
        for (const auto& [index, weight] : first == 0 ? constraint.inputs : constraint.outputs) {
            margin.form.add(Variable::value, first + index, -weight);
        }
        const int end = first == 0 ? known.network().input_size() : known.network().size();
        for (int n = first; n < end && constraint.coefficient_error != 0; ++n) {
            largest = std::max(largest, known.value(n).magnitude());
        }
    }
    const double error = times(constraint.coefficient_error, largest);
    margin.bound = constraint.constant + error;
    margin.far_bound = -constraint.constant + constraint.constant_step + error;
    return margin;
}

void LeafChecker::read_roster() {
    for (const int n : roster_) {
        places_[n] = -1;
    }
    reader_.list(known_.size(), known_.size(), "a neuron", roster_);
    places_.resize(known_.size(), -1);
    for (int place = 0; place < std::ssize(roster_); ++place) {
        places_[roster_[place]] = place;
    }
    reader_.list(most_fact_number, roster_.size(), "a fact's number", list_);
    rows_.assign(list_.empty() ? 0 : roster_.size(), nullptr);
    for (std::size_t k = 0; k < list_.size(); ++k) {
        rows_[k] = list_[k] == 0 ? nullptr : known_.fact(list_[k]);
        if (rows_[k] && (rows_[k]->given || rows_[k]->form.last() > roster_[k])) {
            throw Rejection(fmt::format("fact {} cannot be a neuron's row", list_[k]));
        }
    }
}

Hints LeafChecker::read_hints(int flags) {
    if ((flags & has_roster) != 0) {
        read_roster();
    }
    const bool is_hinted = (flags & has_hints) != 0;
    bytes_.resize(is_hinted ? roster_.size() : 0);
    reader_.bytes(bytes_);
    for (std::vector<Weighted>* weighted : {&prices_, &fixed_}) {
        reader_.list(known_.size(), known_.size(), "a neuron", list_);
        weighted->clear();
        for (const int n : list_) {
            weighted->push_back(
                {n, weighted == &prices_ ? reader_.short_number() : reader_.number()});
        }
    }
    hull_.clear();
    if ((flags & has_hull) != 0) {
        reader_.list(known_.size(), known_.size(), "a neuron", list_);
        for (const int n : list_) {
            hull_.push_back({n, hint_of(reader_.byte())});
        }
    }
    return {Slopes(flags & slopes_mask),
            std::span(places_).first(is_hinted ? places_.size() : 0),
            bytes_,
            std::span(rows_).first(is_hinted ? rows_.size() : 0),
            prices_,
            fixed_,
            hull_,
            reader_.is_of_version_1() ? lean_in_version_1 : lean};
}

/// Returns the facts' bounds together. They are added last, so that larger terms which cancel
/// cannot round them away.
double LeafChecker::cite_facts(const Goal& goal, bool is_mine) {
    double bounds = 0;
    for (std::uint64_t count = reader_.whole(); count > 0; --count) {
        const Fact& fact = *known_.fact(reader_.whole());
        const double multiplier = reader_.number();
        if (fact.given && fact.given != goal.fact.given) {
            throw Rejection("a fact is cited that rests on another conjunction");
        }
        if (is_mine) {
            pass_.cite(fact.form, 0, multiplier);
            if (fact.sphere) {
                pass_.price(*fact.sphere, multiplier);
            }
            bounds += multiplier * fact.bound;
        }
    }
    return bounds;
}

/// Returns whether one of them is strict.
bool LeafChecker::cite_constraints(const Goal& goal, bool is_mine) {
    std::span<const Constraint> constraints;
    if (const std::optional<Given>& given = goal.fact.given) {
        constraints = premises_.unsafe.cases[given->unsafe_case].conjunctions[given->conjunction];
    }
    bool is_strict = false;
    for (std::uint64_t count = reader_.whole(); count > 0; --count) {
        const Constraint& constraint =
            constraints[reader_.below(constraints.size(), "a constraint")];
        const double multiplier = reader_.number();
        const Margin margin = margin_of(constraint, known_);
        if (const double bound = margin.bound - premises_.level.value_or(0);
            is_mine && bound < unbounded) {
            pass_.cite(margin.form, bound, multiplier);
            is_strict = is_strict || (multiplier > 0 && (constraint.strict || premises_.level));
        }
    }
    return is_strict;
}

void LeafChecker::read_and_check(Goal& goal) {
    if (reader_.position() > share_.earliest_rejection->load(std::memory_order_relaxed)) {
        throw Rejection("an earlier step is wrong");
    }
    const int flags = reader_.below(2 * has_hull, "a leaf's first byte");
    const bool is_mine =
        (leaves_++ % share_.count == share_.index || !goal.is_stated) && !known_.is_void();
    Hints hints = read_hints(flags);
    const double cited = cite_facts(goal, is_mine);
    const bool is_strict = cite_constraints(goal, is_mine);
    if (!is_mine) {
        return;
    }
    if (goal.fact.given && premises_.has_several_cases) {
        hints.box = &premises_.unsafe.cases[goal.fact.given->unsafe_case].region;
    }
    const bool finds_no_point = (flags & is_contradiction) != 0;
    if (!finds_no_point) {
        pass_.add(goal.fact.form, 1);
    }
    const double bound = pass_.bound(hints) + cited;
    if (!finds_no_point && !goal.is_stated && bound < unbounded) {
        goal.fact.bound = std::max(goal.fact.bound, bound);
    }
    if (!(finds_no_point ? bound < 0 || (is_strict && bound <= 0) : bound <= goal.fact.bound)) {
        throw Rejection(fmt::format("the total {} {}",
                                    finds_no_point ? "must be below zero, but is" : "is", bound));
    }
}

void LeafChecker::check(Goal& goal) {
    try {
        read_and_check(goal);
    } catch (const Rejection& rejection) {
        throw Rejection(fmt::format("in a leaf of the lemma {}, {}",
                                    describe(goal, known_.network()), rejection.what()));
    }
}

}  // namespace partita::audit
