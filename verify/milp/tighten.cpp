#include "verify/milp/tighten.hpp"

#include "bounds/cuts/vertex_cuts.hpp"
#include "bounds/linear_bounds.hpp"
#include "verify/milp/probing.hpp"

namespace partita {
namespace {

class Tightener {
public:
    Tightener(Workspace& work, const MilpPlan& plan, const Deadline& deadline)
        : work_(work),
          plan_(plan),
          deadline_(deadline),
          found_{std::vector<GroupedSum>(work.graph().size()),
                 std::vector<MoveBounds>(work.graph().size())} {}

    void tighten_layer(int layer) {
        work_.ledger.pause();
        deadline_ = deadline_.within(work_.ledger.should_stop() ? 0 : infinity);
        narrow_by_intervals(graph(), layer, work_.bounds);
        std::vector<int> neurons = unstable_neurons(graph(), work_.bounds, layer);
        std::erase_if(neurons, [&](int n) { return graph().activation[n] != Activation::relu; });
        const bool deep = std::any_of(neurons.begin(), neurons.end(),
                                      [&](int n) { return reads_hidden_neurons(graph(), n); });
        const bool by_lp = plan_.bounds == Bounds::lp_sides || (plan_.bounds == Bounds::lp && deep);
        const std::optional<Relaxation> before = by_lp ? relax_inputs_of(neurons) : std::nullopt;
        if (before && deep) {
            narrow_neurons(*before, neurons);
            std::erase_if(neurons, [&](int n) { return !is_unstable(graph(), work_.bounds, n); });
        }
        if (!plan_.grouping) {
            return;
        }
        for (const int n : neurons) {
            found_.sums[n] = group_inputs(graph(), work_.bounds, n, *plan_.grouping);
        }
        if (deep && plan_.bounds != Bounds::interval) {
            narrow_groups_linearly(neurons);
        }
        // Where the choice is ours, LPs on the groups cost more than they save.
        if (before && (!plan_.adaptive || work_.options.bounds != Bounds::automatic)) {
            narrow_groups(*before, neurons);
        }
    }

    /// Gives every neuron bounds in terms of a ball's moves. LPs may replace them.
    void bound_moves() {
        found_.moves = narrow_by_vertex_cuts(work_.packed, work_.bounds, deadline_).moves;
    }

    Tightening take_result() { return std::move(found_); }

private:
    [[nodiscard]] const FlatGraph& graph() const { return work_.graph(); }

    [[nodiscard]] std::optional<Relaxation> relax_inputs_of(std::span<const int> neurons) const {
        std::vector<int> wanted;
        for (const int n : neurons) {
            const auto sources = graph().row(n).columns;
            wanted.insert(wanted.end(), sources.begin(), sources.end());
        }
        if (wanted.empty() || deadline_.passed()) {
            return std::nullopt;
        }
        return Relaxation::build(found_.blueprint(work_, plan_), wanted,
                                 {.ball = plan_.root_cuts.ball});
    }

    [[nodiscard]] Expression sum_of(const Relaxation& before, int neuron) const {
        return before.encoding().expression(graph().row(neuron)) + graph().bias[neuron];
    }

    void narrow_neurons(const Relaxation& before, std::span<const int> neurons) {
        std::vector<Probe> probes;
        probes.reserve(neurons.size());
        for (const int n : neurons) {
            probes.push_back({sum_of(before, n),
                              work_.bounds.error[n],
                              {work_.bounds.sums[n]},
                              work_.bounds.trail.detour(),
                              n});
        }
        probe(before, probes, deadline_);
        proof::Narrowings lemmas;
        for (std::size_t k = 0; k < neurons.size(); ++k) {
            narrow_sum(work_.bounds, neurons[k], probes[k].range, lemmas);
            found_.moves[neurons[k]] = std::move(probes[k].moves);
        }
        lemmas.move_into(work_.bounds.trail);
    }

    /// A group of one input has that input's bounds, and a neuron's only group has the neuron's.
    [[nodiscard]] bool is_worth_bounding(int neuron, const Group& group) const {
        return group.sources.size() > 1 && found_.sums[neuron].groups.size() > 1;
    }

    void narrow_groups_linearly(std::span<const int> neurons) {
        constexpr int steps = 20;
        std::vector<std::pair<int, Group*>> groups;
        std::vector<Objective> objectives;
        for (const int n : neurons) {
            for (Group& group : found_.sums[n].groups) {
                for (const double sign : {1, -1}) {
                    if (is_worth_bounding(n, group)) {
                        groups.emplace_back(n, &group);
                        objectives.push_back({group.terms(), 0, work_.bounds.error[n], sign});
                    }
                }
            }
        }
        const std::vector<ProvenRange> bounds =
            LinearBounder(work_.packed)
                .ranges(work_.bounds, objectives, steps, -infinity, deadline_);
        for (std::size_t k = 0; k < groups.size(); ++k) {
            const auto [n, group] = groups[k];
            group->narrow(work_.bounds.trail, n, objectives[k].sign, bounds[k].end());
        }
    }

    void narrow_groups(const Relaxation& before, std::span<const int> neurons) {
        const bool by_side = plan_.bounds == Bounds::lp_sides;
        const proof::Trail& trail = work_.bounds.trail;
        const proof::Trail detour = trail.detour();
        std::vector<std::pair<int, Group*>> groups;
        std::vector<Probe> probes;
        for (const int n : neurons) {
            const double error = work_.bounds.error[n];
            for (Group& group : found_.sums[n].groups) {
                if (by_side ? found_.sums[n].groups.size() == 1 : !is_worth_bounding(n, group)) {
                    continue;
                }
                groups.emplace_back(n, &group);
                probes.push_back({before.encoding().expression(group.terms()),
                                  error,
                                  {group.when_active},
                                  detour});
                if (by_side) {
                    probes.push_back(probes.back());
                    set_side(probes.rbegin()[1], before, n, false);
                    set_side(probes.rbegin()[0], before, n, true);
                }
            }
        }
        probe(before, probes, deadline_);
        for (std::size_t k = 0; k < groups.size(); ++k) {
            const auto [n, group] = groups[k];
            for (const double sign : {1, -1}) {
                if (by_side) {
                    group->narrow_sides(trail, detour, n, sign, probes[2 * k].range.end(sign),
                                        probes[2 * k + 1].range.end(sign));
                } else {
                    group->narrow(trail, n, sign, probes[k].range.end(sign));
                }
            }
        }
    }

    void set_side(Probe& probe, const Relaxation& before, int neuron, bool is_active) const {
        using Kind = RowOrigin::Kind;
        const Expression sum = sum_of(before, neuron);
        probe.condition = make_row("side", is_active ? sum >= 0 : sum <= 0, probe.error,
                                   {is_active ? Kind::sum : Kind::negated_sum, neuron});
        probe.trail = probe.trail.deciding(neuron, is_active);
    }

    Workspace& work_;
    const MilpPlan& plan_;
    Deadline deadline_;
    Tightening found_;
};

}  // namespace

Tightening tighten(Workspace& work, const MilpPlan& plan, const Deadline& deadline) {
    const Ledger::Scope scope = work.ledger.begin(Step::lp_tightening);
    Tightener tightener(work, plan, deadline);
    if (plan.root_cuts.ball && work.suits_vertex_cuts()) {
        tightener.bound_moves();
    }
    for (int layer = 1; layer < work.graph().layer_count(); ++layer) {
        tightener.tighten_layer(layer);
    }
    return tightener.take_result();
}

}  // namespace partita
