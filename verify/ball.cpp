#include "verify/ball.hpp"

#include "bounds/crown/bound_batch.hpp"
#include "bounds/cuts/vertex_cuts.hpp"

namespace partita {
namespace {

/// Another round follows one that covered this share of the way to the cutoff.
constexpr double least_share_a_shrinking = 0.05;

/// The slopes that are exact at the centre limit other moves than optimised ones do, so both serve.
constexpr std::array ball_schedules{
    AdamSchedule{}, AdamSchedule{.steps = 60, .alpha_rate = 0.2F, .last_share = 0.02F}};

}  // namespace

void shrink_ball(Workspace& work, int goal) {
    Ledger& ledger = work.ledger;
    Proven left_behind{-infinity};
    ledger.confine(goal, left_behind);
    const Ledger::Scope scope = ledger.begin(Step::ball_shrinking);
    for (double before = infinity; ledger.is_open(goal);) {
        const VertexCuts found = narrow_by_vertex_cuts(work.packed, work.bounds, ledger.deadline());
        const std::vector<Objective> margin = work.margins({&goal, 1});
        BoundBatch batch(work.packed);
        batch.focus(found.bounds, margin);
        batch.aim(margin);
        Proven best;
        std::vector<MoveBound> functions;
        for (const AdamSchedule& schedule : ball_schedules) {
            batch.optimise(schedule, ledger.cutoff());
            if (const double proven = batch.prove()[0]; proven < infinity) {
                best.lower_to({proven, batch.evidence(0, work.bounds.trail)});
                functions.push_back(batch.move_bound(0));
            }
        }
        ledger.prove(goal, best, Stage::bounds);
        if (!ledger.is_open(goal)) {
            return;
        }
        const double bound = best.bound;
        const double level = std::max(left_behind.bound, level_below(ledger.cutoff(), bound));
        if (level > left_behind.bound) {
            left_behind =
                worse_of(left_behind, leave_below(work.bounds.trail, margin[0].neuron, level));
            ledger.confine(goal, left_behind);
        }
        for (const MoveBound& function : functions) {
            limit_moves(function, level, work.bounds);
        }
        if (!(before - bound > least_share_a_shrinking * (bound - ledger.cutoff()))) {
            return;
        }
        before = bound;
    }
}

}  // namespace partita
