#include "verify/milp/guard.hpp"

#include "graph/tolerances.hpp"

namespace partita {

Guard::Guard(const Blueprint& blueprint, int neuron) {
    const FlatGraph& graph = blueprint.graph;
    const NeuronBounds& bounds = blueprint.assumed;
    least_ = tolerance::cutoff_guard * bounds.sums[neuron].width() + 4 * bounds.error[neuron];

    // The greatest product of weights along a path from each neuron.
    std::vector<double> leverage(neuron + 1);
    leverage[neuron] = 1;
    for (int n = neuron; n >= 0; --n) {
        if (leverage[n] == 0 || is_dead(graph, blueprint.proven, n)) {
            continue;
        }
        widest_ = std::max(widest_, leverage[n] * bounds.sums[n].width());
        const auto row = graph.weights.row(n);
        for (std::size_t k = 0; k < row.size(); ++k) {
            double& source = leverage[row.columns[k]];
            source = std::max(source, leverage[n] * std::abs(row.values[k]));
        }
    }

    std::vector<double> centre(graph.input_size());
    for (int i = 0; i < graph.input_size(); ++i) {
        centre[i] = blueprint.proven.centre(i);
    }
    at_centre_ = evaluate(graph, centre).sums[neuron];
}

double Guard::below(double bar, double least_travel) const {
    const double travel = std::max(bar - at_centre_, least_travel);
    if (widest_ > tolerance::hopeless_looseness * travel) {
        return infinity;
    }
    return least_ + 2 * tolerance::thin_slice *
                        std::max(widest_ - tolerance::benign_looseness * travel, 0.0);
}

}  // namespace partita
