#include "verify/sieve.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <ranges>

#include "graph/linear_bounds.hpp"
#include "graph/tolerances.hpp"
#include "verify/problem.hpp"

namespace partita {
namespace {

/// A group's box is wider than a case's, and has more unstable neurons to bound. From this many
/// cases on, groups that rule nothing out still cost less than the cases do.
constexpr std::size_t least_group = 16;

/// A linear bound over a box. It is at most `top`, and falls by `slopes` from the corner they
/// favour.
struct Plane {
    double top = infinity;
    std::vector<double> slopes;
};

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

using Planes = std::map<const Constraint*, Plane, ByOutputs>;

/// Gives each constraint a plane above its part on the outputs, throughout `hull`.
void find_planes(const Graph& graph, const Region& hull, const Deadline& deadline, Planes& planes) {
    UnsafeCase parts{.region = hull};
    for (const auto& [constraint, plane] : planes) {
        parts.conjunctions.push_back(
            {{.outputs = constraint->outputs, .coefficient_error = constraint->coefficient_error}});
    }
    const Problem problem = make_problem(graph, parts);
    NeuronBounds bounds = interval_bounds(problem.graph, hull);
    PackedGraph packed(problem.graph, bounds);
    narrow_by_linear_bounds(packed, bounds, 0, deadline);

    BoundBatch batch(packed);
    auto place = planes.begin();
    for (std::size_t first = 0; first < planes.size() && !deadline.passed(); first += lane_count) {
        std::vector<Objective> objectives;
        for (std::size_t k = first; k < std::min(first + lane_count, planes.size()); ++k) {
            objectives.push_back(sum_of(problem.graph, bounds, problem.goals[k].neuron));
        }
        batch.focus(bounds, objectives);
        batch.aim(objectives);
        const Lanes<double> tops = batch.prove();
        for (int lane = 0; lane < std::ssize(objectives); ++lane, ++place) {
            place->second.top = tops[lane];
            for (int i = 0; i < hull.size(); ++i) {
                place->second.slopes.push_back(batch.input_slopes(i)[lane]);
            }
        }
    }
}

/// A proven bound on a constraint's margin over `box`, from its plane over `hull`.
double read_off(const Plane& plane, const Region& hull, const Constraint& constraint,
                const Region& box) {
    if (plane.top == infinity) {
        return infinity;
    }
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
    bound += tolerance::rounding(box.size()) * magnitude + tolerance::underflow;
    return std::isfinite(bound) ? bound : infinity;
}

class Sieve {
public:
    Sieve(const Graph& graph, const UnsafeSet& unsafe, Ledger& ledger,
          const std::function<void(int)>& take)
        : graph_(graph), cases_(unsafe.cases), ledger_(ledger), take_(take) {}

    void run() {
        std::vector<int> all(cases_.size());
        std::iota(all.begin(), all.end(), 0);
        whole_ = hull_of(all);
        sift(all);
    }

private:
    void sift(std::span<int> group) {
        if (ledger_.should_stop()) {
            return;
        }
        if (group.size() < least_group) {
            std::ranges::for_each(group, std::cref(take_));
            return;
        }
        group = open_after_bounding(group);
        const auto middle = group.begin() + std::ssize(group) / 2;
        const int input = most_spread_input(group);
        std::ranges::nth_element(group, middle, {},
                                 [&](int index) { return centre(index, input); });
        sift({group.begin(), middle});
        sift({middle, group.end()});
    }

    /// Moves the cases that stay open to the front, and returns them.
    std::span<int> open_after_bounding(std::span<int> group) {
        ledger_.begin(Stage::bounds);
        Planes planes;
        for (const int index : group) {
            for (const Conjunction& conjunction : cases_[index].conjunctions) {
                for (const Constraint& constraint : conjunction) {
                    // Leaving a constraint out only adds points.
                    if (!constraint.outputs.empty()) {
                        planes.try_emplace(&constraint);
                    }
                }
            }
        }
        const Region hull = hull_of(group);
        find_planes(graph_, hull, ledger_.deadline(), planes);
        const auto closed = std::ranges::remove_if(
            group, [&](int index) { return rules_out(index, hull, planes); });
        return {group.begin(), closed.begin()};
    }

    bool rules_out(int index, const Region& hull, const Planes& planes) {
        const UnsafeCase& unsafe = cases_[index];
        ledger_.enter_case(index);
        bool is_closed = true;
        for (int goal = 0; goal < std::ssize(unsafe.conjunctions); ++goal) {
            for (const Constraint& constraint : unsafe.conjunctions[goal]) {
                if (const auto found = planes.find(&constraint); found != planes.end()) {
                    ledger_.prove(goal, read_off(found->second, hull, constraint, unsafe.region),
                                  Stage::bounds);
                }
            }
            is_closed = is_closed && ledger_.upper(goal) < ledger_.bar();
        }
        return is_closed;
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
    Ledger& ledger_;
    const std::function<void(int)>& take_;
    Region whole_;
};

}  // namespace

bool repays_sifting(const UnsafeSet& unsafe) { return unsafe.cases.size() >= least_group; }

void sift_cases(const Graph& graph, const UnsafeSet& unsafe, Ledger& ledger,
                const std::function<void(int)>& take) {
    Sieve(graph, unsafe, ledger, take).run();
}

}  // namespace partita
