#include "verify/milp/probing.hpp"

#include "graph/threads.hpp"

namespace partita {
namespace {

/// The paper's limit. An LP that is cut off still gives a bound through its duals.
constexpr double seconds_per_lp = 5;

/// An end that a solution comes this near to, as a share of the range, is not worth an LP.
constexpr double least_gain = 1e-4;

proof::Evidence explain(Relaxation& relaxation, const Probe& probe, double sign,
                        const LpSolution& solution) {
    if (!probe.trail) {
        return {};
    }
    proof::Hints hints =
        relaxation.hints(relaxation.program().model(), solution.multipliers, probe.trail);
    if (probe.neuron) {
        hints.fixed.push_back({*probe.neuron, sign});
    }
    return {probe.trail, hints};
}

/// One worker's share of the probes.
class Prober {
public:
    Prober(std::span<Probe> probes, const Deadline& deadline)
        : probes_(probes),
          reached_(probes.size(), Interval{infinity, -infinity}),
          deadline_(deadline) {}

    void run(Relaxation relaxation) {
        for (std::size_t k = 0; k < probes_.size() && !deadline_.passed(); ++k) {
            if (const std::optional<Row>& condition = probes_[k].condition) {
                Relaxation narrowed = relaxation;
                narrowed.require({*condition});
                narrow(narrowed, k);
            } else {
                narrow(relaxation, k);
            }
        }
    }

private:
    void narrow(Relaxation& relaxation, std::size_t k) {
        Probe& probe = probes_[k];
        const double nearer = probe.range.upper < -probe.range.lower ? 1 : -1;
        for (const double sign : {nearer, -nearer}) {
            const double room = sign > 0 ? probe.range.upper - reached_[k].upper
                                         : reached_[k].lower - probe.range.lower;
            if ((probe.neuron && !probe.range.straddles_zero()) ||
                room <= least_gain * probe.range.width()) {
                continue;
            }
            const Expression objective = sign * probe.expression + probe.error;
            const LpSolution solution =
                relaxation.program().maximise(objective, deadline_.within(seconds_per_lp));
            const proof::Evidence evidence = explain(relaxation, probe, sign, solution);
            probe.range.take(sign, {solution.bound, evidence});
            remember(solution.point, k + 1);
            const NeuronBounds& bounds = relaxation.blueprint().assumed;
            if (probe.neuron && bounds.ball.l1() != nullptr && !solution.point.empty()) {
                MoveBound& moves =
                    probe.moves.of(sign).emplace(relaxation.move_bound(objective, solution));
                if (bounds.trail) {
                    moves.prove(bounds.trail, *probe.neuron, sign, evidence);
                }
            }
        }
    }

    void remember(std::span<const double> point, std::size_t first) {
        for (std::size_t k = first; k < probes_.size() && !point.empty(); ++k) {
            if (const Probe& probe = probes_[k];
                !probe.condition || probe.condition->violation(point) <= 0) {
                const double value = probe.expression.at(point);
                reached_[k] = {std::min(reached_[k].lower, value),
                               std::max(reached_[k].upper, value)};
            }
        }
    }

    std::span<Probe> probes_;
    /// For each probe, the values that it has had in solutions.
    std::vector<Interval> reached_;
    const Deadline& deadline_;
};

}  // namespace

void probe(const Relaxation& relaxation, std::span<Probe> probes, const Deadline& deadline) {
    const std::size_t shares = std::min<std::size_t>(worker_count(), probes.size());
    parallel_for(static_cast<int>(shares), [&](int share, int) {
        const std::size_t first = probes.size() * share / shares;
        const std::size_t end = probes.size() * (share + 1) / shares;
        Prober(probes.subspan(first, end - first), deadline).run(relaxation);
    });
}

}  // namespace partita
