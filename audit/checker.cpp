#include "audit/checker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "audit/intervals.hpp"
#include "audit/leaf.hpp"
#include "audit/sphere.hpp"

namespace partita::audit {
namespace {

constexpr std::size_t bytes_for_a_place = 48;
constexpr std::size_t most_claims = 1 << 20;
constexpr std::size_t most_blocks_in_form = 1 << 23;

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
          is_refuted_(is_refuted),
          leaves_(reader, known_, pass_, {unsafe, cases_.size() > 1, level}, share) {}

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
                leaves_.check(goals[index]);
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
        } else if (step == Step::link) {
            link();
        } else if (step == Step::sphere) {
            sphere();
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
            if (n >= known_.network().input_size() && !known_[n].is_product) {
                known_.redefine(n, pass_.condensed(n, is_kept));
            }
        }
    }

    static double finite(double bound) {
        if (!(bound < unbounded)) {
            throw Rejection("a link has no finite bound");
        }
        return bound;
    }

    /// What the next fact shows of one neuron's variable less another's.
    double read_lead(Variable variable, int ahead, int behind) {
        const Fact& fact = *known_.fact(reader_.whole());
        if (fact.given) {
            throw Rejection("a link cites a fact that is conditional");
        }
        if (known_.is_void()) {
            return 0;
        }
        Form lead;
        lead.add(variable, ahead, 1);
        lead.add(variable, behind, -1);
        pass_.add(lead, 1);
        pass_.cite(fact.form, finite(fact.bound), 1);
        return finite(pass_.bound({}));
    }

    /// Two neurons that apply one function differ by some slope of it, times the difference of
    /// their arguments. For products, x y - x' y' = y (x - x') + x' (y - y').
    void link() {
        const int number = reader_.below(most_fact_number, "a fact's number");
        const int one = reader_.below(known_.size(), "a link's neuron");
        const int other = reader_.below(known_.size(), "a link's neuron");
        Fact fact{.bound = 0};
        fact.form.add(Variable::value, one, 1);
        fact.form.add(Variable::value, other, -1);
        const auto take = [&](Variable variable, int ahead, int behind, Interval slopes) {
            const double slope = reader_.number();
            const Interval apart{read_lead(variable, ahead, behind),
                                 read_lead(variable, behind, ahead)};
            fact.form.add(variable, ahead, -slope);
            fact.form.add(variable, behind, slope);
            fact.bound += known_.is_void() ? 0 : most(slopes - exactly(slope), apart);
        };
        const Network& network = known_.network();
        if (known_[one].is_product && known_[other].is_product) {
            const auto [x, y] = network.factors_of(one);
            const auto [other_x, other_y] = network.factors_of(other);
            take(Variable::value, x, other_x, known_.value(y));
            take(Variable::value, y, other_y, known_.value(other_x));
        } else {
            take(Variable::sum, one, other, known_.slopes_between(one, other));
        }
        fact.bound = finite(fact.bound);
        known_.add_fact(number, std::move(fact));
    }

    void sphere() {
        const int number = reader_.below(most_fact_number, "a fact's number");
        read_neurons();
        Sphere sphere{list_};
        for (const int n : list_) {
            if (n < known_.network().input_size() || known_[n].is_product) {
                throw Rejection("a sphere holds a neuron that has no row");
            }
            sphere.centres.push_back(reader_.number());
        }
        if (std::set(list_.begin(), list_.end()).size() < list_.size()) {
            throw Rejection("a sphere holds a neuron twice");
        }
        sphere.radius = reader_.number();
        known_.hold(2 * sizeof(double) * list_.size());
        known_.enter();
        std::vector<SphereSource> sources(reader_.below(known_.size(), "a sphere's sources"));
        known_.hold(sources.size() * (list_.size() + 1) * sizeof(std::vector<int>));
        for (SphereSource& source : sources) {
            if (const std::uint64_t from = reader_.whole(); from != 0) {
                const std::optional<Sphere>& known = known_.fact(from)->sphere;
                source.sphere = known ? &*known : throw Rejection("a sphere's source is no sphere");
            }
            source.shift = reader_.number();
        }
        if (const double radius =
                known_.is_void() ? lowest : radius_around(sphere, sources, known_);
            !(radius <= sphere.radius)) {
            throw Rejection(fmt::format("a sphere is said to have the radius {}, but has {}",
                                        sphere.radius, radius));
        }
        known_.leave();
        known_.add_fact(number, {.bound = 0, .sphere = std::move(sphere)});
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
                                            describe(goal, known_.network())));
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

    Reader& reader_;
    const UnsafeSet& unsafe_;
    std::vector<int> cases_;
    Knowledge known_;

    std::vector<Flags>& is_refuted_;
    Pass pass_{known_};
    LeafChecker leaves_;
    std::vector<int> list_;
};

/// The region of one case, or the least box around those of several.
Region region_around(const UnsafeSet& unsafe, std::span<const int> cases) {
    Region hull = unsafe.cases[cases.front()].region;
    hull.slack.resize(hull.size());
    for (const int index : cases.subspan(1)) {
        const Region& region = unsafe.cases[index].region;
        hull.ball = {};
        hull.choices = nullptr;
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
