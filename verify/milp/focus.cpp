#include "verify/milp/focus.hpp"

#include "graph/rounding.hpp"

namespace partita {
namespace {

/// A pass cannot narrow a term beyond the allowance of its row, which the next pass has shrunk. So
/// each gains about twelve digits.
constexpr int focus_passes = 3;

/// Narrows what a neuron reads: each term must make up what the others, at their best, cannot.
void narrow_sources(const FlatGraph& graph, int neuron, NeuronBounds& bounds,
                    proof::Narrowings& lemmas) {
    const NeuronRow row = graph.row(neuron);
    const Interval wanted = bounds.sums[neuron];
    const Interval reach =
        interval_of(graph, bounds, row, graph.bias[neuron], bounds.error[neuron]);
    const double error = bounds.error[neuron] + allowance_for(wanted.magnitude());
    const double may_fall = reach.upper - wanted.lower + error;
    const double may_rise = wanted.upper - reach.lower + error;
    for (std::size_t k = 0; k < row.size(); ++k) {
        const int source = row.columns[k];
        if (source < graph.input_size()) {
            continue;
        }
        const Interval value = value_range(graph, bounds, source);
        const auto distance = [&](bool is_down) {
            const double room = is_down == (row.values[k] > 0) ? may_fall : may_rise;
            const double moved = room / std::abs(row.values[k]);
            return moved + allowance_for(std::abs(moved) + value.magnitude());
        };
        const double least = value.upper - distance(true);
        const proof::Trail& trail = bounds.trail;
        narrow_sum(bounds, source, 1, value.lower + distance(false), lemmas, [&] {
            return proof::Evidence(trail, {.fixed = {{neuron, -1 / row.values[k]}}});
        });
        // A ReLU's sum is at most its value, and equal to it only above zero.
        const bool is_rectified = graph.is_rectified(source);
        narrow_sum(bounds, source, -1, is_rectified && !(least > 0) ? infinity : -least, lemmas,
                   [&] {
                       proof::Hints hints{.fixed = {{neuron, 1 / row.values[k]}}};
                       const proof::Evidence above(trail.deciding(source, true), hints);
                       hints.is_contradiction = is_rectified;
                       return above | proof::Evidence(trail.deciding(source, false), hints);
                   });
    }
}

}  // namespace

bool focus(const FlatGraph& graph, int neuron, double level, NeuronBounds& bounds) {
    const auto is_empty = [&] {
        return std::ranges::any_of(bounds.sums, [](Interval sum) { return sum.lower > sum.upper; });
    };
    bounds.sums[neuron].narrow(-1, -level);
    for (int pass = 0; pass < focus_passes; ++pass) {
        proof::Narrowings lemmas;
        for (int n = neuron;
             n >= graph.input_size() && bounds.sums[n].lower <= bounds.sums[n].upper; --n) {
            narrow_sources(graph, n, bounds, lemmas);
        }
        lemmas.move_into(bounds.trail);
        for (int layer = 1; layer < graph.layer_count() && !is_empty(); ++layer) {
            narrow_by_intervals(graph, layer, bounds);
        }
        if (is_empty()) {
            return false;
        }
    }
    return true;
}

}  // namespace partita
