#include "bounds/linear_bounds.hpp"

#include "bounds/spheres.hpp"
#include "graph/rounding.hpp"
#include "graph/threads.hpp"

namespace partita {

namespace {

/// Whether the neuron only scales and shifts one whose range is already as narrow as passes make
/// it.
bool copies_range(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    const FlatLayer& layer = graph.layers[graph.layer_of(neuron)];
    if (row_length(layer.terms, neuron - layer.begin) != 1) {
        return false;
    }
    return std::ranges::all_of(graph.row(neuron).columns, [&](int source) {
        return graph.has_curve(source) || is_unstable(graph, bounds, source);
    });
}

/// The fewer the steps, the longer each.
AdamSchedule schedule_of(int steps) {
    constexpr int few = 10;
    return steps > few ? AdamSchedule{.steps = steps}
                       : AdamSchedule{.steps = steps,
                                      .alpha_rate = 0.6F,
                                      .last_share = 1.4F / static_cast<float>(steps + 1)};
}

}  // namespace

LinearBounder::LinearBounder(const PackedGraph& packed)
    : batches_(one_per_worker<BoundBatch>(packed)) {}

std::vector<ProvenRange> LinearBounder::ranges(const NeuronBounds& bounds,
                                               std::span<const Objective> objectives, int steps,
                                               double enough, const Deadline& deadline) {
    std::vector<ProvenRange> results(objectives.size());
    parallel_for(batches_for(static_cast<int>(objectives.size())), [&](int index, int worker) {
        if (deadline.passed()) {
            return;
        }
        const std::size_t first = index * lane_count;
        const auto part = batch_of(objectives, index, lane_count);
        BoundBatch& batch = batches_[worker];
        batch.focus(bounds, part);
        batch.aim(part);
        batch.optimise(schedule_of(steps), enough);
        const Lanes<double> uppers = batch.prove();
        const Lanes<double> depths = batch.depths();
        Lanes<double> sharp = uppers;
        batch.sharpen(sharp);
        for (std::size_t lane = 0; lane < part.size(); ++lane) {
            const double upper = uppers[lane];
            if (upper < infinity) {
                ProvenRange& range = results[first + lane];
                range.narrow({(Rounded(upper) - depths[lane]).lower(), sharp[lane]});
                range.of_upper = batch.evidence(lane, bounds.trail);
                range.of_lower = batch.evidence(lane, bounds.trail, proof::Slopes::mirrored);
            }
        }
    });
    return results;
}

bool reads_hidden_neurons(const FlatGraph& graph, int neuron) {
    const FlatLayer& layer = graph.layers[graph.layer_of(neuron)];
    return std::ranges::any_of(layer.terms, [&](const Term& term) {
        return term.source > 0 && term.weights.row_length(neuron - layer.begin) > 0;
    });
}

proof::Narrowings narrow_ends(const FlatGraph& graph, NeuronBounds& bounds, int layer,
                              const BoundProver& prove) {
    struct End {
        int neuron;
        double sign;
        ProvenRange range;
    };
    // The end nearer to zero goes first: if it proves the neuron stable, the other is spared.
    std::vector<End> ends;
    for (const int n : relaxed_neurons(graph, bounds, layer)) {
        if (reads_hidden_neurons(graph, n) &&
            !(graph.has_curve(n) && copies_range(graph, bounds, n))) {
            ends.push_back(
                {n, bounds.sums[n].upper < -bounds.sums[n].lower ? 1.0 : -1.0, {bounds.sums[n]}});
        }
    }
    sort_by_cone(graph, ends, [](const End& end) { return end.neuron; });
    proof::Narrowings lemmas;
    for (int pass = 0; pass < 2 && !ends.empty(); ++pass) {
        std::vector<Objective> objectives;
        objectives.reserve(ends.size());
        for (const End& end : ends) {
            objectives.push_back(sum_of(graph, bounds, end.neuron, end.sign));
        }
        const std::vector<ProvenRange> proven = prove(objectives);
        std::vector<End> left;
        for (std::size_t k = 0; k < ends.size(); ++k) {
            auto& [neuron, sign, range] = ends[k];
            range.take(sign, proven[k].end(1));
            // How far below zero a dead neuron's sum can be is not worth a lemma.
            if (range.upper > 0 || graph.has_curve(neuron)) {
                range.take(-sign, proven[k].end(-1));
            }
            if (pass == 0 && (range.straddles_zero() || graph.has_curve(neuron))) {
                left.push_back({neuron, -sign, std::move(range)});
            } else {
                narrow_sum(bounds, neuron, range, lemmas);
            }
        }
        ends = std::move(left);
    }
    return lemmas;
}

void narrow_layer(PackedGraph& packed, NeuronBounds& bounds, int layer, const BoundProver& prove) {
    narrow_by_intervals(packed.graph(), layer, bounds);
    narrow_ends(packed.graph(), bounds, layer, prove).move_into(bounds.trail);
    packed.repack(layer, bounds);
}

void narrow_by_linear_bounds(PackedGraph& packed, NeuronBounds& bounds, int steps,
                             const Deadline& deadline, const LayerReport& report, int first_layer) {
    LinearBounder bounder(packed);
    for (int layer = first_layer; layer < packed.graph().layer_count(); ++layer) {
        if (deadline.passed()) {
            narrow_by_intervals(packed.graph(), layer, bounds);
            continue;
        }
        if (report) {
            report(layer);
        }
        narrow_layer(packed, bounds, layer, [&](std::span<const Objective> objectives) {
            return bounder.ranges(bounds, objectives, steps, enough_for_ends(packed.graph(), layer),
                                  deadline);
        });
        if (steps > 0) {
            enclose_in_spheres(packed.graph(), layer, bounds);
        }
    }
}

}  // namespace partita
