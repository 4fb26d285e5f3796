#include "verify/domains.hpp"

#include <fmt/format.h>

#include "bounds/linear_bounds.hpp"
#include "files/text.hpp"
#include "verify/attack/pgd.hpp"
#include "verify/search/refine.hpp"

namespace partita {
namespace {

constexpr PgdSchedule climb_to_edge{.steps = 100, .first_step = 0.3F};

/// A range that only just avoids a pole is of little use. So the search goes on until it has shown
/// this share of the least distance that the climb found.
constexpr double share_of_distance = 0.5;

constexpr int most_nodes_for_a_domain = 1 << 16;

Activity at_centre(const Workspace& work) {
    std::vector<double> centre(work.graph().input_size());
    for (int i = 0; i < std::ssize(centre); ++i) {
        centre[i] = work.bounds.centre(i);
    }
    return evaluate(work.graph(), centre);
}

void report_domain(Workspace& work, int neuron, Interval sums, bool is_certain) {
    const int layer = work.graph().layer_of(neuron);
    work.ledger.doubt(fmt::format(
        "the {} of node {} is not defined throughout [{:.6g}, {:.6g}], which {}",
        work.graph().layers[layer].curve.name(), excerpt(work.ledger.layer_name(layer)), sums.lower,
        sums.upper,
        is_certain ? "its argument spans in the region" : "is all that is proven of its argument"));
}

/// The point that a climb finds at which `sign` times the neuron's sum is highest.
Peak climb_towards_zero(const Workspace& work, int neuron, double sign) {
    const std::vector ends(lane_count, sum_of(work.graph(), work.bounds, neuron, sign));
    Pgd pgd(work.packed, work.bounds, ends);
    pgd.scatter(1, work.options.seed);
    return pgd.climb(ends, climb_to_edge, 0, work.ledger.deadline());
}

}  // namespace

bool leaves_domain(Workspace& work, std::span<const double> input) {
    const FlatGraph& graph = work.graph();
    const Activity middle = at_centre(work);
    const Activity there = evaluate(graph, input);
    for (const FlatLayer& layer : graph.layers) {
        for (int n = layer.begin; n < layer.end && !layer.curve.is_total(); ++n) {
            const auto [low, high] = std::minmax(middle.sums[n], there.sums[n]);
            if (!graph.is_spare(n) && !layer.curve.is_defined_on({low, high})) {
                report_domain(work, n, {low, high}, true);
                return true;
            }
        }
    }
    return false;
}

bool secure_domains(Workspace& work, bool is_optional) {
    const FlatGraph& graph = work.graph();
    const Activity middle = at_centre(work);
    while (const std::optional<int> neuron = first_outside_domain(graph, work.bounds)) {
        const double sign = middle.sums[*neuron] > 0 ? -1 : 1;
        const Peak nearest = climb_towards_zero(work, *neuron, sign);
        if (leaves_domain(work, nearest.input)) {
            return false;
        }
        if (is_optional) {
            return true;
        }
        refine_end(work, *neuron, sign, share_of_distance * nearest.value, most_nodes_for_a_domain);
        if (first_outside_domain(graph, work.bounds) == neuron) {
            report_domain(work, *neuron, work.bounds.sums[*neuron], false);
            return false;
        }
        const int layer = graph.layer_of(*neuron);
        if (graph.layer_of(first_outside_domain(graph, work.bounds).value_or(0)) != layer) {
            narrow_by_linear_bounds(work.packed, work.bounds, sweep_steps.back(),
                                    work.ledger.deadline(), {}, layer + 1);
        }
    }
    return true;
}

}  // namespace partita
