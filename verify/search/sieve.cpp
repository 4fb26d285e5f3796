#include "verify/search/sieve.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <ranges>

#include "bounds/linear_bounds.hpp"
#include "graph/rounding.hpp"
#include "verify/problem.hpp"
#include "verify/proof/evidence_store.hpp"

namespace partita {
namespace {

/// A group's box is wider than a case's, and has more unstable neurons to bound. From this many
/// cases on, groups that rule nothing out still cost less than the cases do.
constexpr std::size_t least_group = 16;

/// Tells constraints apart by their part on the outputs.
struct ByOutputs {
    bool operator()(const Constraint* a, const Constraint* b) const {
        if (a->coefficient_error != b->coefficient_error) {
            return a->coefficient_error < b->coefficient_error;
        }
        return std::ranges::lexicographical_compare(
            a->outputs, b->outputs, [](const Coefficient& x, const Coefficient& y) {
                return std::tie(x.index, x.value) < std::tie(y.index, y.value);
            });
    }
};

/// A constraint, and the case and conjunction that it is in.
struct Use {
    const Constraint* constraint = nullptr;
    int index = 0;
    int conjunction = 0;
    int place = 0;
};

/// Constraints, gathered by their part on the outputs.
using Uses = std::map<const Constraint*, std::vector<Use>, ByOutputs>;

/// A linear bound over a box. It is `top` at the corner that `slopes` favour.
struct Plane {
    double top = infinity;
    std::vector<double> slopes;
    /// If a proof is wanted, where the checker finds the plane by its usual slopes.
    proof::Trail trail;
};

/// Calls `visit` with a plane above each part on the outputs, throughout `hull`, and with its uses.
void for_each_plane(const Graph& graph, const Region& hull, const Uses& uses,
                    const std::function<proof::Trail(const Problem&)>& open_trail,
                    const Deadline& deadline,
                    const std::function<void(const Plane&, std::span<const Use>)>& visit) {
    UnsafeCase parts{.region = hull};
    for (const auto& [constraint, alike] : uses) {
        parts.conjunctions.push_back(
            {{.outputs = constraint->outputs, .coefficient_error = constraint->coefficient_error}});
    }
    const Problem problem = make_problem(graph, parts);
    NeuronBounds bounds = interval_bounds(problem.graph, hull, open_trail(problem));
    PackedGraph packed(problem.graph, bounds);
    narrow_by_linear_bounds(packed, bounds, 0, deadline);

    BoundBatch batch(packed);
    Plane plane{.slopes = std::vector<double>(hull.size()), .trail = bounds.trail};
    auto place = uses.begin();
    for (std::size_t first = 0; first < uses.size() && !deadline.passed(); first += lane_count) {
        std::vector<Objective> objectives;
        for (std::size_t k = first; k < std::min(first + lane_count, uses.size()); ++k) {
            objectives.push_back(sum_of(problem.graph, bounds, problem.goals[k].neuron));
        }
        batch.focus(bounds, objectives);
        batch.aim(objectives);
        const Lanes<double> tops = batch.prove();
        for (int lane = 0; lane < std::ssize(objectives); ++lane, ++place) {
            plane.top = tops[lane];
            for (int i = 0; i < hull.size(); ++i) {
                plane.slopes[i] = batch.input_slopes(i)[lane];
            }
            visit(plane, place->second);
        }
    }
}

/// A proven bound on a constraint's margin over `box`, from its plane over `hull`.
double read_off(const Plane& plane, const Region& hull, const Constraint& constraint,
                const Region& box) {
    double bound = plane.top + constraint.constant;
    double magnitude = std::abs(plane.top) + std::abs(constraint.constant);
    auto term = constraint.inputs.begin();
    for (int i = 0; i < box.size(); ++i) {
        const bool has_term = term != constraint.inputs.end() && term->index == i;
        const double own = has_term ? (term++)->value : 0;
        const double slope = plane.slopes[i];
        const double favoured = slope > 0 ? hull.upper[i] : hull.lower[i];
        const double best = slope + own > 0 ? box.upper[i] : box.lower[i];
        const double slack = std::max(box.slack_of(i).below, box.slack_of(i).above);
        bound += slope * (best - favoured) + own * best + std::abs(own) * slack;
        magnitude +=
            (std::abs(slope) + std::abs(own)) * (std::abs(best) + std::abs(favoured) + slack);
    }
    bound += allowance_for(magnitude, box.size());
    return std::isfinite(bound) ? bound : infinity;
}

class Sieve {
public:
    Sieve(const Graph& graph, const UnsafeSet& unsafe, const TakeCase& take)
        : graph_(graph), cases_(unsafe.cases), take_(take) {}

    void run(Ledger& ledger) {
        std::vector<int> all(cases_.size());
        std::iota(all.begin(), all.end(), 0);
        whole_ = hull_of(all);
        sift(all, ledger);
    }

private:
    void sift(std::span<int> group, Ledger& ledger) const {
        if (group.size() < least_group) {
            ledger.run_tasks(static_cast<int>(group.size()),
                             [&](int k, Ledger& own) { take_(group[k], own); });
            return;
        }
        bound(group, ledger);
        const auto closed =
            std::ranges::remove_if(group, [&](int index) { return is_ruled_out(index, ledger); });
        group = {group.begin(), closed.begin()};
        const auto middle = group.begin() + std::ssize(group) / 2;
        const int input = most_spread_input(group);
        std::ranges::nth_element(group, middle, {},
                                 [&](int index) { return centre(index, input); });
        const std::array halves{std::span(group.begin(), middle), std::span(middle, group.end())};
        ledger.run_tasks(2, [&](int k, Ledger& own) { sift(halves.at(k), own); });
    }

    void bound(std::span<const int> group, Ledger& ledger) const {
        const Ledger::Scope scope = ledger.begin(Step::grouped_boxes);
        const Region hull = hull_of(group);
        for_each_plane(
            graph_, hull, open_uses(group, ledger),
            [&](const Problem& problem) { return ledger.open_part(problem, group); },
            ledger.deadline(),
            [&](const Plane& plane, std::span<const Use> uses) {
                for (const auto& [constraint, index, conjunction, place] : uses) {
                    Proven upper{read_off(plane, hull, *constraint, cases_[index].region)};
                    if (plane.trail) {
                        proof::Hints hints{proof::Slopes::usual, true};
                        ledger.part().cite(*constraint, place, 1, hints);
                        upper.evidence = {plane.trail, hints};
                    }
                    ledger.prove_in_case(index, conjunction, upper, Stage::bounds);
                }
            });
    }

    /// Constraints on the inputs alone are left out, which only adds points.
    [[nodiscard]] Uses open_uses(std::span<const int> group, const Ledger& ledger) const {
        Uses uses;
        for (const int index : group) {
            for (int k = 0; k < std::ssize(cases_[index].conjunctions); ++k) {
                for (int place = 0; place < std::ssize(cases_[index].conjunctions[k]); ++place) {
                    const Constraint& constraint = cases_[index].conjunctions[k][place];
                    if (!constraint.outputs.empty() && !ledger.is_ruled_out(index, k)) {
                        uses[&constraint].push_back({&constraint, index, k, place});
                    }
                }
            }
        }
        return uses;
    }

    [[nodiscard]] bool is_ruled_out(int index, const Ledger& ledger) const {
        for (int k = 0; k < std::ssize(cases_[index].conjunctions); ++k) {
            if (!ledger.is_ruled_out(index, k)) {
                return false;
            }
        }
        return true;
    }

    /// The least box around the group's regions, with the widest of their slacks.
    [[nodiscard]] Region hull_of(std::span<const int> group) const {
        const int size = graph_.input_size();
        Region hull{.lower = std::vector(size, infinity),
                    .upper = std::vector(size, -infinity),
                    .slack = std::vector<Slack>(size)};
        for (const int index : group) {
            const Region& box = cases_[index].region;
            for (int i = 0; i < size; ++i) {
                hull.lower[i] = std::min(hull.lower[i], box.lower[i]);
                hull.upper[i] = std::max(hull.upper[i], box.upper[i]);
                hull.slack[i] = {std::max(hull.slack[i].below, box.slack_of(i).below),
                                 std::max(hull.slack[i].above, box.slack_of(i).above)};
            }
        }
        return hull;
    }

    [[nodiscard]] double centre(int index, int input) const {
        const Region& box = cases_[index].region;
        return std::midpoint(box.lower[input], box.upper[input]);
    }

    /// Spreads are shares of each input's whole range, so the inputs' units do not matter.
    [[nodiscard]] int most_spread_input(std::span<const int> group) const {
        int chosen = 0;
        double widest = 0;
        for (int i = 0; i < whole_.size() && !group.empty(); ++i) {
            const auto [least, most] = std::ranges::minmax(
                group | std::views::transform([&](int index) { return centre(index, i); }));
            if (const double share = (most - least) / (whole_.upper[i] - whole_.lower[i]);
                share > widest) {
                widest = share;
                chosen = i;
            }
        }
        return chosen;
    }

    const Graph& graph_;
    std::span<const UnsafeCase> cases_;
    const TakeCase& take_;
    Region whole_;
};

}  // namespace

bool repays_sifting(const UnsafeSet& unsafe) { return unsafe.cases.size() >= least_group; }

void sift_cases(const Graph& graph, const UnsafeSet& unsafe, Ledger& ledger, const TakeCase& take) {
    Sieve(graph, unsafe, take).run(ledger);
}

}  // namespace partita
