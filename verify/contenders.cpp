#include "verify/contenders.hpp"

#include "verify/milp/plan.hpp"
#include "verify/milp/solve.hpp"
#include "verify/schedule.hpp"
#include "verify/search/input_search.hpp"
#include "verify/search/neuron_search.hpp"

namespace partita {
namespace {

/// Its longest step is the pivots of a layer's LPs. A curve becomes several ReLUs.
Contender by_milp(const Workspace& work) {
    constexpr double knots_per_curve = 8;
    const Census census = take_census(work.graph(), work.bounds);
    const double live = census.live + knots_per_curve * census.bending;
    // The first layer needs none.
    const double lps = 1 + census.unstable + knots_per_curve * census.bending -
                       static_cast<double>(unstable_neurons(work.graph(), work.bounds, 1).size());
    const auto run = [](Workspace& own) {
        own.problem.region.choices ? search_inputs(own, halves_inputs(own), Leaves::by_milp)
                                   : solve_by_milp(own);
    };
    return {run, lps * live * static_cast<double>(work.graph().nonzeros())};
}

/// A search's longest step is a round of nodes, and a bound on each unstable neuron.
Contender by_search(const Workspace& work, bool halves) {
    constexpr double for_a_round = 20;
    constexpr double for_a_neuron = 0.05;
    const double per_weight =
        for_a_round + for_a_neuron * take_census(work.graph(), work.bounds).unstable;
    return {[halves](Workspace& own) {
                halves || own.problem.region.choices ? search_inputs(own, halves)
                                                     : search_neurons(own);
            },
            per_weight * static_cast<double>(work.graph().nonzeros())};
}

Contender besides(Contender contender, const Workspace* form = nullptr) {
    contender.is_essential = false;
    contender.form = form;
    return contender;
}

/// The likeliest to be quickest comes first.
std::vector<Contender> contenders_for(const Workspace& work, Workspace* whole) {
    if (work.options.method == Method::milp) {
        return {by_milp(work)};
    }
    // Splitting the ranges of curves gains little, whatever the region.
    const bool halves =
        suits_input_search(work) ||
        (has_few_inputs(work) && take_census(work.graph(), work.bounds).bending > 0);
    std::vector all{by_search(work, halves)};
    // Only halving inputs finds out whether a range that leaves a curve's domain is merely loose.
    if (has_few_inputs(work) && !first_outside_domain(work.graph(), work.bounds)) {
        all.push_back(besides(by_search(work, !halves)));
    }
    // Partition cuts and tiles gain more on the network's own layers.
    if (whole != nullptr && !halves) {
        all.push_back(besides(by_search(*whole, false), whole));
    }
    if (work.options.method == Method::automatic) {
        all.insert(prefers_milp(work) ? all.begin() : all.end(), by_milp(work));
    }
    // The others may end in a MILP that encloses the curves, which leaves no proof. So they must
    // not get there first.
    if (work.graph().is_curved() && work.bounds.trail) {
        std::erase_if(all, [](const Contender& contender) { return !contender.is_essential; });
        all.back().longest_step = infinity;
    }
    return all;
}

}  // namespace

bool prefers_milp(const Workspace& work) {
    if (work.options.method != Method::automatic) {
        return work.options.method == Method::milp;
    }
    if (asks_for_milp(work.options) || work.graph().is_curved()) {
        return asks_for_milp(work.options);
    }
    // The search closes easy queries sooner, but not the last digits of an optimum. Twins that
    // cancel leave a small margin between large terms, as an optimum does.
    const bool seeks_optimum = work.ledger.aim() == Aim::maximum;
    return (seeks_optimum && work.suits_vertex_cuts()) ||
           (((seeks_optimum && !work.bounds.ball) || work.graph().has_twins()) &&
            !suits_input_search(work) && plan_milp(work).cheap_lps);
}

bool halves_inputs(const Workspace& work) {
    return !prefers_milp(work) && suits_input_search(work);
}

void run_engines(Workspace& work, Workspace* whole) {
    if (work.ledger.open_goals().empty()) {
        return;
    }
    take_turns(work, contenders_for(work, whole));
}

}  // namespace partita
