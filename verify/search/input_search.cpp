#include "verify/search/input_search.hpp"

#include <numeric>
#include <ranges>

#include "graph/threads.hpp"
#include "verify/attack/attack.hpp"
#include "verify/domains.hpp"
#include "verify/milp/solve.hpp"
#include "verify/search/input_brancher.hpp"
#include "verify/search/frontier.hpp"

namespace partita {
namespace {

/// Each input multiplies the boxes needed, so with more than this, splitting ReLUs wins.
constexpr int most_inputs_to_halve = 12;

/// Halving inputs never quite removes a kink, so this few are better split directly.
constexpr int few_kinks = 24;

/// Enough to even out the workers' shares, and few enough to stay near best first.
constexpr std::size_t boxes_per_worker = 32;

/// A box's corner is already near its best point, so the climb is short. A box costs far more than
/// a restart of the attack, so there can be many of those.
constexpr PgdSchedule climb_from_corners{.steps = 4, .first_step = 0.01F};
constexpr int boxes_per_restart = 4;

/// What a Box takes besides its ranges.
constexpr std::size_t box_overhead_bytes = 256;

/// A kink that halving does not remove is cheap for a MILP, if there are few of them.
bool has_stalled(const Box& box) { return box.stalls > 3 + box.unstable / 4; }

/// Those of choices do not count.
int varying_inputs(const Workspace& work) {
    const auto varies = [&](int input) { return work.bounds.sums[input].width() > 0; };
    auto count = std::ranges::count_if(std::views::iota(0, work.graph().input_size()), varies);
    const auto& choices = work.problem.region.choices;
    for (std::size_t k = 0; choices && k < choices->size(); ++k) {
        count -= std::ranges::count_if((*choices)[k].inputs, varies);
    }
    return static_cast<int>(count);
}

class InputSearch {
public:
    InputSearch(Workspace& work, bool halves)
        : work_(work),
          halves_(halves),
          ledger_(work.ledger),
          goals_(ledger_.open_goals()),
          bounders_(one_per_worker<BoxBounder>(work.problem, work.packed, work.bounds)),
          frontier_(frontier_bytes /
                    (work.bounds.sums.size() * sizeof(Interval) + box_overhead_bytes)),
          heuristic_(work, goals_),
          evidence_(work.problem.goals.size()) {
        frontier_.push({.goals = goals_,
                        .evidence = std::vector<proof::Evidence>(goals_.size()),
                        .sums = work.bounds.sums,
                        .trail = work.bounds.trail});
    }

    void run() {
        while (!frontier_.empty() && !ledger_.should_stop() && !is_undefined_ && !has_given_up_) {
            run_round();
            for (const int goal : goals_) {
                ledger_.prove(goal, {frontier_.bound()}, Stage::search);
            }
            ledger_.pause();
        }
        frontier_.for_each([&](const Box& box) {
            for (std::size_t k = 0; k < box.goals.size(); ++k) {
                keep(box.goals[k], box.evidence[k]);
            }
        });
        for (const int goal : goals_) {
            ledger_.prove(goal, {frontier_.bound(), proof::Evidence(std::move(evidence_[goal]))},
                          Stage::search);
        }
    }

private:
    void keep(int goal, const proof::Evidence& evidence) {
        if (evidence) {
            evidence_[goal].push_back(evidence);
        }
    }

    void run_round() {
        const std::size_t wanted = boxes_per_worker * bounders_.size();
        const double cutoff = ledger_.cutoff();
        std::vector<Box> boxes;
        while (boxes.size() < wanted && !frontier_.empty()) {
            boxes.push_back(frontier_.pop());
        }
        std::vector<BoxReport> reports(boxes.size());
        parallel_for(static_cast<int>(boxes.size()), [&](int k, int worker) {
            reports[k] = bounders_[worker].bound(boxes[k], cutoff);
        });
        ledger_.count_nodes(std::ssize(boxes));

        std::vector<PrimalHeuristic::Lead> leads;
        for (std::size_t k = 0; k < boxes.size(); ++k) {
            if (!boxes[k].goals.empty() && !reports[k].corner.empty()) {
                leads.push_back({boxes[k].goals.front(), std::move(reports[k].corner)});
            }
        }
        // A climb would leave the choices.
        heuristic_.follow(leads, work_.problem.region.choices ? PgdSchedule() : climb_from_corners);
        heuristic_.keep_attacking(nodes_ += std::ssize(boxes), boxes_per_restart);
        for (std::size_t k = 0; k < boxes.size(); ++k) {
            frontier_.retire({reports[k].retired});
            for (const auto& [goal, evidence] : reports[k].evidence) {
                keep(goal, evidence);
            }
            if (boxes[k].goals.empty()) {
                continue;
            }
            if (reports[k].may_be_undefined &&
                (is_undefined_ || leaves_domain(work_, centre_of(boxes[k])))) {
                is_undefined_ = true;
                frontier_.retire({});
            } else {
                divide(std::move(boxes[k]), std::move(reports[k]));
            }
        }
    }

    void divide(Box box, BoxReport report) {
        const bool can_halve = halves_ && report.split_input >= 0 && !has_stalled(box);
        if (report.parting.gap && !(can_halve && report.parting.prefers_halving)) {
            box.stalls = 0;
            split(std::move(box), report.parting.gap->input, report.parting.gap->level);
        } else if (can_halve) {
            halve(std::move(box), report.split_input);
        } else if (work_.bounds.ball) {
            halve_widest(std::move(box));
        } else {
            hand_to_milp(box, std::move(report.links));
        }
    }

    /// A MILP takes no box that leaves out a ball's centre. But even where the network is linear,
    /// halving brings the boxes closer to the ball.
    void halve_widest(Box box) {
        if (const std::optional<int> widest = widest_input(work_, box.sums)) {
            halve(std::move(box), *widest);
        } else {
            has_given_up_ = true;
            frontier_.push(std::move(box));
        }
    }

    void halve(Box box, int input) {
        const Interval range = box.sums[input];
        split(std::move(box), input, std::midpoint(range.lower, range.upper));
    }

    [[nodiscard]] std::vector<double> centre_of(const Box& box) const {
        std::vector<double> centre(work_.graph().input_size());
        for (std::size_t i = 0; i < centre.size(); ++i) {
            centre[i] = std::midpoint(box.sums[i].lower, box.sums[i].upper);
        }
        return centre;
    }

    void split(Box box, int input, double middle) {
        Box other = box;
        box.sums[input].upper = other.sums[input].lower = middle;
        other.trail = box.trail.deciding(input, true, middle);
        box.trail = box.trail.deciding(input, false, middle);
        frontier_.push(std::move(box));
        frontier_.push(std::move(other));
    }

    void hand_to_milp(const Box& box, std::vector<TwinLink> links) {
        const NeuronBounds assumed{.sums = box.sums,
                                   .error = work_.bounds.error,
                                   .trail = box.trail,
                                   .links = std::move(links)};
        for (std::size_t k = 0; k < box.goals.size(); ++k) {
            const Proven best = better_of({box.bound, box.evidence[k]},
                                          solve_part_by_milp(work_, box.goals[k], assumed));
            frontier_.retire({best.bound});
            keep(box.goals[k], best.evidence);
        }
    }

    Workspace& work_;
    bool halves_;
    Ledger& ledger_;
    std::vector<int> goals_;

    std::vector<BoxBounder> bounders_;
    Frontier<Box> frontier_;
    PrimalHeuristic heuristic_;
    /// By goal, for the parts that have left the frontier.
    std::vector<std::vector<proof::Evidence>> evidence_;
    std::int64_t nodes_ = 0;
    bool is_undefined_ = false;
    bool has_given_up_ = false;
};

}  // namespace

bool has_few_inputs(const Workspace& work) { return varying_inputs(work) <= most_inputs_to_halve; }

bool suits_input_search(const Workspace& work) {
    const Census census = take_census(work.graph(), work.bounds);
    return !work.bounds.ball && has_few_inputs(work) &&
           (census.unstable > few_kinks || census.bending > 0);
}

void search_inputs(Workspace& work, bool halves) {
    work.ledger.begin(Stage::search);
    InputSearch(work, halves).run();
}

}  // namespace partita
