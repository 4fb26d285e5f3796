#include "encode/groups.hpp"

#include "encode/strategies.hpp"

namespace partita {

void Group::narrow(const proof::Trail& trail, int neuron, double sign, const Proven& proven) {
    if (proven.bound < when_active.end(sign)) {
        const proof::Fact fact =
            trail ? make_fact(trail, proof::Form(trail).add_row(neuron, sources, sign), proven)
                  : nullptr;
        when_active.set_end(sign, proven.bound, fact);
        when_inactive.set_end(sign, proven.bound, fact);
    }
}

void Group::narrow_sides(const proof::Trail& trail, const proof::Trail& detour, int neuron,
                         double sign, const Proven& if_inactive, const Proven& if_active) {
    proof::Hints so_far;
    if (const proof::Fact& fact = when_active.fact(sign)) {
        so_far.cited.push_back({fact, 1});
    }
    const double before = when_active.end(sign);
    const Proven below = better_of({before, {detour.deciding(neuron, false), so_far}}, if_inactive);
    const Proven above = better_of({before, {detour.deciding(neuron, true), so_far}}, if_active);
    if (!(std::min(below.bound, above.bound) < before)) {
        return;
    }
    proof::Fact fact;
    if (trail) {
        proof::Form form(trail);
        form.add_row(neuron, sources, sign)
            .add(proof::Variable::below, neuron, -below.bound)
            .add(proof::Variable::above, neuron, -above.bound);
        fact = make_fact(trail, form, {0, below.evidence | above.evidence});
    }
    when_inactive.set_end(sign, below.bound, fact);
    when_active.set_end(sign, above.bound, fact);
}

GroupedSum group_inputs(const FlatGraph& graph, const NeuronBounds& bounds, int neuron,
                        const Grouping& grouping) {
    GroupedSum sum{.constant = graph.bias[neuron]};
    Group varying;
    const NeuronRow row = graph.row(neuron);
    for (std::size_t k = 0; k < row.size(); ++k) {
        if (const Interval value = value_range(graph, bounds, row.columns[k]); value.width() == 0) {
            sum.constant += row.values[k] * value.lower;
        } else {
            varying.sources.push_back(row.columns[k]);
            varying.weights.push_back(row.values[k]);
        }
    }
    for (const std::vector<int>& members :
         partition_by(grouping.strategy, varying.weights, grouping.count, grouping.seed + neuron)) {
        Group& group = sum.groups.emplace_back();
        for (const int k : members) {
            group.sources.push_back(varying.sources[k]);
            group.weights.push_back(varying.weights[k]);
        }
        group.when_active = {interval_of(graph, bounds, group.terms(), 0, bounds.error[neuron])};
        group.when_inactive = group.when_active;
    }
    return sum;
}

}  // namespace partita
