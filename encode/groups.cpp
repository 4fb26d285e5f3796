#include "encode/groups.hpp"

#include "encode/strategies.hpp"

namespace partita {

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
        group.when_active = interval_of(graph, bounds, group.terms(), 0, bounds.error[neuron]);
        group.when_inactive = group.when_active;
    }
    return sum;
}

}  // namespace partita
