#include "audit/checker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "audit/intervals.hpp"

namespace partita::audit {
namespace {

constexpr std::size_t bytes_for_a_place = 48;
constexpr std::size_t most_claims = 1 << 20;
constexpr std::size_t most_fact_number = std::numeric_limits<int>::max();
constexpr std::size_t most_blocks_in_form = 1 << 23;

/// One claim of a lemma. A bound that is not stated is the highest of its leaves.
struct Goal {
    Claim kind = Claim::fact;
    /// Of the neuron or the fact.
    int number = 0;
    Fact fact;
    bool is_stated = true;
};

using Flags = std::vector<char>;
/// Places among a lemma's claims.
using Claims = std::set<int>;

/// Follows the steps of one part of a proof.
class Checker {
public:
    Checker(Reader& reader, const UnsafeSet& unsafe, std::vector<int> cases, Knowledge known,
            std::optional<double> level, Share share, std::vector<Flags>& is_refuted)
        : reader_(reader),
          unsafe_(unsafe),
          cases_(std::move(cases)),
          known_(std::move(known)),
          level_(level),
          share_(share),
          is_refuted_(is_refuted) {}

    /// Returns which of `goals` it proves for all points that were in scope when it began.
    Claims block(std::span<Goal> goals) {
        known_.enter();
        Claims proven;
        // After a split, only what its other side has proven can still be.
        std::optional<Claims> covered;
        const auto admit = [&](const Claims& found, Claims& into) {
            for (const int index : found) {
                if ((!covered || covered->contains(index)) && into.insert(index).second) {
                    known_.hold(bytes_for_a_place);
                }
            }
        };
        for (Step step{}; (step = Step{reader_.byte()}) != Step::end;) {
            if (step == Step::leaf) {
                const int index = reader_.below(goals.size(), "a leaf's claim");
                leaf(goals[index]);
                admit({index}, proven);
            } else if (step == Step::split) {
                Claims both;
                admit(split(goals), both);
                covered = std::move(both);
            } else if (step == Step::scope) {
                admit(block(goals), proven);
            } else {
                learn(step);
            }
        }
        known_.leave();
        return proven;
    }

private:
    /// A block takes one side of the split. The steps after it take the other.
    Claims split(std::span<Goal> goals) {
        const int neuron = reader_.below(known_.size(), "a split's neuron");
        const double threshold = reader_.number();
        const bool is_above = reader_.below(2, "a split's side") == 1;
        known_.enter();
        known_.decide(neuron, threshold, is_above);
        Claims proven = block(goals);
        known_.leave();
        known_.decide(neuron, threshold, !is_above);
        return proven;
    }

    void learn(Step step) {
        if (step == Step::lemma) {
            lemma();
        } else if (step == Step::intervals) {
            intervals();
        } else if (step == Step::condense) {
            condense();
        } else if (step == Step::define) {
            Definition definition{.is_relu = reader_.below(2, "an activation") == 1};
            definition.bias = exactly(reader_.number());
            read_terms(Variable::value, definition.row);
            known_.define(std::move(definition));
        } else {
            throw Rejection(fmt::format("there is no step {}", static_cast<int>(step)));
        }
    }

    void read_neurons() { reader_.list(known_.size(), known_.size(), "a neuron", list_); }

    void intervals() {
        read_neurons();
        narrow_by_intervals(list_, known_, pass_);
        read_neurons();
        for (const int n : list_) {
            const Interval stated{reader_.number(true), reader_.number(true)};
            const Interval range = known_[n].range;
            if (!known_.is_void() &&
                !(range.upper <= stated.upper && range.minus_lower <= stated.minus_lower)) {
                throw Rejection(
                    fmt::format("{} is said to lie in [{}, {}], but intervals give "
                                "only [{}, {}]",
                                known_.network().name(n), stated.lower(), stated.upper,
                                range.lower(), range.upper));
            }
            known_.widen(n, stated);
        }
    }

    void condense() {
        read_neurons();
        std::vector<char> is_kept(known_.size());
        for (const int n : list_) {
            is_kept[n] = 1;
        }
        for (const int n : list_) {
            if (n >= known_.network().input_size()) {
                known_.redefine(n, pass_.condensed(n, is_kept));
            }
        }
    }

    void read_terms(Variable variable, Form& form) {
        read_neurons();
        for (const int n : list_) {
            form.add(variable, n, reader_.number());
        }
    }

    void read_row_piece(Form& form) {
        const int neuron = reader_.below(known_.size(), "a row's neuron");
        const double factor = reader_.number();
        read_neurons();
        const std::vector<Block>& row = known_.definition(neuron).row.blocks();
        auto block = row.begin();
        for (const int n : list_) {
            while (block != row.end() && block->group < n / group_size) {
                ++block;
            }
            if (block != row.end() && block->group == n / group_size) {
                form.add(Variable::value, n, factor * block->weights[n % group_size]);
            }
        }
    }

    Form read_form() {
        Form form;
        for (std::uint64_t pieces = reader_.whole(); pieces > 0; --pieces) {
            const int kind = reader_.below(row_piece + 1, "a piece's kind");
            kind == row_piece ? read_row_piece(form) : read_terms(Variable(kind), form);
            if (form.size() > most_blocks_in_form) {
                throw Rejection("a form is too long");
            }
        }
        return form;
    }

    Given read_given() {
        const int index = cases_[reader_.below(cases_.size(), "a claim's case")];
        return {index, reader_.below(unsafe_.cases[index].conjunctions.size(), "a conjunction")};
    }

    Goal read_goal() {
        Goal goal{.kind = Claim(reader_.below(4, "a claim's kind"))};
        if (goal.kind == Claim::refutation) {
            goal.fact = {.bound = -unbounded, .given = read_given()};
            return goal;
        }
        if (goal.kind == Claim::fact) {
            goal.number = reader_.below(most_fact_number, "a fact's number");
            if (reader_.below(2, "whether a fact is conditional") == 1) {
                goal.fact.given = read_given();
            }
            goal.fact.form = read_form();
        } else {
            goal.number = reader_.below(known_.size(), "a claim's neuron");
            goal.fact.form.add(Variable::sum, goal.number, goal.kind == Claim::upper_end ? 1 : -1);
        }
        const double bound = reader_.number(true);
        goal.is_stated = bound < unbounded;
        goal.fact.bound = goal.is_stated ? bound : lowest;
        return goal;
    }

    [[nodiscard]] std::string describe(const Goal& goal) const {
        if (goal.kind == Claim::refutation) {
            return fmt::format("that conjunction {} of case {} cannot hold",
                               goal.fact.given->conjunction, goal.fact.given->unsafe_case);
        }
        const std::string bounded =
            goal.kind == Claim::fact
                ? fmt::format("the form of fact {}", goal.number)
                : fmt::format("{}{}", goal.kind == Claim::lower_end ? "minus " : "",
                              known_.network().name(goal.number));
        return fmt::format("that {} is at most {}", bounded, goal.fact.bound);
    }

    void lemma() {
        known_.enter();
        std::vector<Goal> goals;
        for (int count = reader_.below(most_claims, "the number of claims"); count > 0; --count) {
            goals.push_back(read_goal());
            known_.hold(2 * sizeof(Goal) + goals.back().fact.form.size() * sizeof(Block));
        }
        const Claims proven = block(goals);
        known_.leave();
        for (int k = 0; k < std::ssize(goals); ++k) {
            Goal& goal = goals[k];
            if (!proven.contains(k)) {
                throw Rejection(fmt::format("the leaves of the lemma {} do not cover every point",
                                            describe(goal)));
            }
            if (goal.kind == Claim::fact) {
                known_.add_fact(goal.number, std::move(goal.fact));
            } else if (goal.kind == Claim::upper_end) {
                known_.narrow(goal.number, {.upper = goal.fact.bound});
            } else if (goal.kind == Claim::lower_end) {
                known_.narrow(goal.number, {.minus_lower = goal.fact.bound});
            } else if (!known_.has_decisions()) {
                is_refuted_[goal.fact.given->unsafe_case][goal.fact.given->conjunction] = 1;
            }
        }
    }

    void read_roster() {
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

    Hints read_hints(int flags) {
        if ((flags & has_roster) != 0) {
            read_roster();
        }
        const bool is_hinted = (flags & has_hints) != 0;
        bytes_.resize(is_hinted ? roster_.size() : 0);
        reader_.bytes(bytes_);
        for (std::vector<Weighted>* weighted : {&prices_, &fixed_}) {
            read_neurons();
            weighted->clear();
            for (const int n : list_) {
                weighted->push_back(
                    {n, weighted == &prices_ ? reader_.short_number() : reader_.number()});
            }
        }
        return {Slopes(flags & slopes_mask),
                std::span(places_).first(is_hinted ? places_.size() : 0),
                bytes_,
                std::span(rows_).first(is_hinted ? rows_.size() : 0),
                prices_,
                fixed_};
    }

    /// Returns the facts' bounds together. They are added last, so that larger terms which cancel
    /// cannot round them away.
    double cite_facts(const Goal& goal, bool is_mine) {
        double bounds = 0;
        for (std::uint64_t count = reader_.whole(); count > 0; --count) {
            const Fact& fact = *known_.fact(reader_.whole());
            const double multiplier = reader_.number();
            if (fact.given && fact.given != goal.fact.given) {
                throw Rejection("it cites a fact that rests on another conjunction");
            }
            if (is_mine) {
                pass_.cite(fact.form, 0, multiplier);
                bounds += multiplier * fact.bound;
            }
        }
        return bounds;
    }

    /// Returns whether one of them is strict.
    bool cite_constraints(const Goal& goal, bool is_mine) {
        std::span<const Constraint> constraints;
        if (const std::optional<Given>& given = goal.fact.given) {
            constraints = unsafe_.cases[given->unsafe_case].conjunctions[given->conjunction];
        }
        bool is_strict = false;
        for (std::uint64_t count = reader_.whole(); count > 0; --count) {
            const Constraint& constraint =
                constraints[reader_.below(constraints.size(), "a constraint")];
            const double multiplier = reader_.number();
            const Margin margin = margin_of(constraint, known_);
            if (const double bound = margin.bound - level_.value_or(0);
                is_mine && bound < unbounded) {
                pass_.cite(margin.form, bound, multiplier);
                is_strict = is_strict || (multiplier > 0 && (constraint.strict || level_));
            }
        }
        return is_strict;
    }

    void leaf(Goal& goal) {
        if (reader_.position() > share_.earliest_rejection->load(std::memory_order_relaxed)) {
            throw Rejection("an earlier step is wrong");
        }
        const int flags = reader_.below(2 * has_roster, "a leaf's first byte");
        const bool is_mine =
            (leaves_++ % share_.count == share_.index || !goal.is_stated) && !known_.is_void();
        Hints hints = read_hints(flags);
        const double cited = cite_facts(goal, is_mine);
        const bool is_strict = cite_constraints(goal, is_mine);
        if (!is_mine) {
            return;
        }
        if (goal.fact.given && cases_.size() > 1) {
            hints.box = &unsafe_.cases[goal.fact.given->unsafe_case].region;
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
            throw Rejection(fmt::format(
                "a leaf of the lemma {} {} {}", describe(goal),
                finds_no_point ? "must be below zero, but comes to" : "comes only to", bound));
        }
    }

    Reader& reader_;
    const UnsafeSet& unsafe_;
    std::vector<int> cases_;
    Knowledge known_;
    std::optional<double> level_;
    Share share_;
    std::vector<Flags>& is_refuted_;
    Pass pass_{known_};
    std::int64_t leaves_ = 0;

    /// The neurons that leaves have hints for, as Hints wants them.
    std::vector<int> roster_;
    std::vector<int> places_;
    std::vector<std::shared_ptr<Fact>> rows_;

    std::vector<int> list_;
    std::vector<std::uint8_t> bytes_;
    std::vector<Weighted> prices_;
    std::vector<Weighted> fixed_;
};

/// The region of one case, or the least box around those of several.
Region region_around(const UnsafeSet& unsafe, std::span<const int> cases) {
    Region hull = unsafe.cases[cases.front()].region;
    hull.slack.resize(hull.size());
    for (const int index : cases.subspan(1)) {
        const Region& region = unsafe.cases[index].region;
        hull.ball.reset();
        for (int i = 0; i < hull.size(); ++i) {
            hull.lower[i] = std::min(hull.lower[i], region.lower[i]);
            hull.upper[i] = std::max(hull.upper[i], region.upper[i]);
            hull.slack[i] = {std::max(hull.slack[i].below, region.slack_of(i).below),
                             std::max(hull.slack[i].above, region.slack_of(i).above)};
        }
    }
    return hull;
}

}  // namespace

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

void check_refutations(Reader& reader, const Network& network, const UnsafeSet& unsafe,
                       std::optional<double> level, Share share) {
    std::vector<Flags> is_refuted;
    is_refuted.reserve(unsafe.cases.size());
    for (const UnsafeCase& unsafe_case : unsafe.cases) {
        is_refuted.emplace_back(unsafe_case.conjunctions.size(), 0);
    }
    for (std::vector<int> cases;;) {
        reader.list(unsafe.cases.size(), unsafe.cases.size(), "a case", cases);
        if (cases.empty()) {
            break;
        }
        Knowledge known(network, region_around(unsafe, cases));
        Checker(reader, unsafe, cases, std::move(known), level, share, is_refuted).block({});
    }
    for (std::size_t index = 0; index < is_refuted.size(); ++index) {
        const Flags& flags = is_refuted[index];
        if (const auto open = std::ranges::find(flags, 0) - flags.begin();
            open < std::ssize(flags)) {
            throw Rejection(fmt::format("conjunction {} of case {} is not refuted", open, index));
        }
    }
}

}  // namespace partita::audit
