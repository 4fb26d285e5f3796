#include "verify/milp/plan.hpp"

#include <limits>

namespace partita {
namespace {

/// The work of a pivot grows with the rows, and so does the number of pivots. With more live
/// neurons than this, tightening each by LPs costs more than it saves.
constexpr int most_neurons_for_cheap_lps = 400;

bool has_cheap_lps(const Workspace& work) {
    return take_census(work.graph(), work.bounds).live <= most_neurons_for_cheap_lps;
}

}  // namespace

bool asks_for_milp(const Options& options) {
    const Options defaults;
    return options.formulation != defaults.formulation || options.partitions ||
           options.strategy != defaults.strategy || options.cuts == Cuts::root ||
           options.cuts == Cuts::periodic || options.bounds == Bounds::lp_sides;
}

MilpPlan plan_milp(const Workspace& work) {
    const Options& options = work.options;
    // Linear bounds are exact on an l2 ball, which an LP only approaches.
    const bool is_round = work.bounds.ball.l2() != nullptr;
    MilpPlan plan{.formulation = options.formulation,
                  .bounds = options.bounds,
                  .cut_period = options.cut_period,
                  .cheap_lps = has_cheap_lps(work),
                  .adaptive = options.formulation == Formulation::partition && !options.partitions};
    if (options.formulation == Formulation::hull) {
        plan.grouping = {.count = std::numeric_limits<int>::max()};
    } else if (options.formulation != Formulation::big_m) {
        plan.grouping = {options.strategy, options.partitions.value_or(default_partitions),
                         options.seed};
    }
    if (options.bounds == Bounds::automatic) {
        plan.bounds = plan.cheap_lps && !is_round ? Bounds::lp : Bounds::linear;
    }
    if (plan.adaptive) {
        plan.formulation = Formulation::big_m;
        plan.root_cuts = {.partition = true, .ball = true};
        // Hull cuts are dense, which only small LPs bear, and they add nothing to a ball's rows.
        plan.root_cuts.hull =
            options.cuts == Cuts::automatic && plan.cheap_lps && work.bounds.ball.l1() == nullptr;
    }
    plan.starts_from_search = (is_round || (!plan.cheap_lps && !work.bounds.ball)) &&
                              !asks_for_milp(options) && options.bounds == Bounds::automatic;
    if (options.cuts == Cuts::root || options.cuts == Cuts::periodic) {
        plan.root_cuts.hull = true;
        plan.tree_cuts.hull = options.cuts == Cuts::periodic;
    }
    return plan;
}

}  // namespace partita
