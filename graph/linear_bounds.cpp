#include "graph/linear_bounds.hpp"

#include "graph/threads.hpp"

namespace partita {

LinearBounder::LinearBounder(const PackedGraph& packed)
    : batches_(worker_count(), BoundBatch(packed)) {}

std::vector<double> LinearBounder::upper_bounds(const NeuronBounds& bounds,
                                                std::span<const Objective> objectives, int steps,
                                                double enough, const Deadline& deadline) {
    std::vector<double> results(objectives.size(), infinity);
    parallel_for(batches_for(static_cast<int>(objectives.size())), [&](int index, int worker) {
        if (deadline.passed()) {
            return;
        }
        const std::size_t first = index * lane_count;
        const auto part =
            objectives.subspan(first, std::min<std::size_t>(lane_count, objectives.size() - first));
        BoundBatch& batch = batches_[worker];
        batch.focus(bounds, part);
        batch.aim(part);
        batch.optimise({.steps = steps}, enough);
        std::copy_n(batch.prove().begin(), part.size(), &results[first]);
    });
    return results;
}

bool reads_hidden_neurons(const FlatGraph& graph, int neuron) {
    const auto columns = graph.weights.row(neuron).columns;
    return !columns.empty() && columns.back() >= graph.input_size();
}

void narrow_layer(PackedGraph& packed, NeuronBounds& bounds, int layer, const BoundProver& prove) {
    const FlatGraph& graph = packed.graph();
    narrow_by_intervals(graph, layer, bounds);
    struct End {
        int neuron;
        double sign;
    };
    // The end nearer to zero goes first: if it proves the neuron stable, the other is spared.
    std::vector<End> ends;
    for (const int n : unstable_neurons(graph, bounds, layer)) {
        if (reads_hidden_neurons(graph, n)) {
            ends.push_back({n, bounds.sums[n].upper < -bounds.sums[n].lower ? 1.0 : -1.0});
        }
    }
    std::stable_sort(ends.begin(), ends.end(), [&](const End& a, const End& b) {
        return cone_order(graph, a.neuron) < cone_order(graph, b.neuron);
    });
    for (int pass = 0; pass < 2 && !ends.empty(); ++pass) {
        std::vector<Objective> objectives;
        objectives.reserve(ends.size());
        for (const End& end : ends) {
            objectives.push_back(sum_of(graph, bounds, end.neuron, end.sign));
        }
        const std::vector<double> proven = prove(objectives);
        for (std::size_t k = 0; k < ends.size(); ++k) {
            bounds.sums[ends[k].neuron].narrow(ends[k].sign, proven[k]);
            ends[k].sign = -ends[k].sign;
        }
        std::erase_if(ends,
                      [&](const End& end) { return !is_unstable(graph, bounds, end.neuron); });
    }
    packed.repack(layer, bounds);
}

void narrow_by_linear_bounds(PackedGraph& packed, NeuronBounds& bounds, int steps,
                             const Deadline& deadline) {
    LinearBounder bounder(packed);
    for (int layer = 1; layer < packed.graph().layer_count() && !deadline.passed(); ++layer) {
        narrow_layer(packed, bounds, layer, [&](std::span<const Objective> objectives) {
            return bounder.upper_bounds(bounds, objectives, steps, 0, deadline);
        });
    }
}

}  // namespace partita
