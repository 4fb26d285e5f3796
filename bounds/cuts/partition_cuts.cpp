#include "bounds/cuts/partition_cuts.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// A sum at an end of its range would put every term into one group, whose row is only the chord.
constexpr Interval grouping_levels{0.02, 0.98};

/// The groups follow the relaxation's best point, which settles sooner than its bound.
constexpr AdamSchedule grouping_schedule{.steps = 40, .last_share = 0.05F};

/// Each cut's row is written out, and slows every pass. A small part of the neurons holds this
/// share of the loss.
constexpr double share_of_loss_cut = 0.97;

/// The unstable neurons that lose most in the first lane, in the order of the batch.
std::vector<int> lossiest_neurons(const NeuronBounds& bounds, const BoundBatch& batch) {
    std::vector<float> losses;
    for (std::size_t k = 0; const int neuron : batch.unstable()) {
        const auto gap = static_cast<float>(bounds.sums[neuron].relaxation_gap());
        losses.push_back(
            within(relaxation_loss(batch.relus()[k++].coefficient[0], gap), highest_beta));
    }
    std::vector<float> ascending = losses;
    std::ranges::sort(ascending);
    double spared = (1 - share_of_loss_cut) * std::accumulate(losses.begin(), losses.end(), 0.0);
    const auto least =
        std::ranges::find_if(ascending, [&](float loss) { return (spared -= loss) < 0; });
    std::vector<int> neurons;
    for (std::size_t k = 0; k < losses.size() && least != ascending.end(); ++k) {
        if (losses[k] >= *least) {
            neurons.push_back(batch.unstable()[k]);
        }
    }
    return neurons;
}

/// The groups s and t of each neuron, as rows 2k and 2k + 1. Dead neurons are in neither.
/// As in Anderson's separation, a term is high if it is further up its range than the sum is.
SparseMatrix split_sums(const FlatGraph& graph, const NeuronBounds& bounds,
                        std::span<const int> neurons, const std::vector<double>& relaxed) {
    SparseMatrix groups{.column_count = graph.size()};
    for (const int neuron : neurons) {
        const NeuronRow row = graph.row(neuron);
        const Interval sum = bounds.sums[neuron];
        const double level = std::clamp(
            (SparseMatrix::Row(row).dot(relaxed) + graph.bias[neuron] - sum.lower) / sum.width(),
            grouping_levels.lower, grouping_levels.upper);
        for (const bool wants_high : {true, false}) {
            for (std::size_t k = 0; k < row.size(); ++k) {
                const int source = row.columns[k];
                const Interval range = value_range(graph, bounds, source);
                const double rise = row.values[k] > 0 ? relaxed[source] - range.lower
                                                      : range.upper - relaxed[source];
                if ((rise > level * range.width()) == wants_high &&
                    !is_dead(graph, bounds, source)) {
                    groups.add(source, row.values[k]);
                }
            }
            groups.end_row();
        }
    }
    return groups;
}

/// S and -T for each neuron, in the order of the groups. The bias belongs to t. An end that
/// intervals give has no evidence.
std::vector<Proven> bound_groups(const PackedGraph& packed, const NeuronBounds& bounds,
                                 std::span<const int> neurons, const SparseMatrix& groups,
                                 const Deadline& deadline) {
    const FlatGraph& graph = packed.graph();
    const auto objective_of = [&](int group) {
        const int neuron = neurons[group / 2];
        const bool is_high = group % 2 == 0;
        return Objective{groups.row(group), is_high ? 0 : graph.bias[neuron], bounds.error[neuron],
                         is_high ? 1.0 : -1.0};
    };
    std::vector<Proven> ends;
    std::vector<int> deep;
    for (int group = 0; group < groups.row_count(); ++group) {
        const Objective sum = objective_of(group);
        const Interval range = interval_of(graph, bounds, sum.terms, sum.constant, sum.error);
        ends.push_back({sum.sign > 0 ? range.upper : -range.lower});
        if (reads_hidden_neurons(graph, neurons[group / 2])) {
            deep.push_back(group);
        }
    }
    sort_by_cone(graph, deep, [&](int group) { return neurons[group / 2]; });
    std::vector<Objective> objectives(deep.size());
    std::transform(deep.begin(), deep.end(), objectives.begin(), objective_of);
    constexpr int steps = 4;
    const std::vector<ProvenRange> proven =
        LinearBounder(packed).ranges(bounds, objectives, steps, -infinity, deadline);
    for (std::size_t k = 0; k < deep.size(); ++k) {
        ends[deep[k]].lower_to(proven[k].end());
    }
    return ends;
}

/// relu(z) <= on_high s + on_low t + constant.
struct Plane {
    double on_high = 0;
    double on_low = 0;
    double constant = 0;
};

/// A corner outside the sum's range, or a NaN, leaves the level plane at its upper end.
Plane plane_over(Interval sum, double most_high, double least_low) {
    const double corner = most_high + least_low;
    if (!(sum.lower < corner && corner < sum.upper)) {
        return {.constant = sum.upper};
    }
    const double on_high = corner >= 0 ? corner / (corner - sum.lower) : 0;
    const double on_low = corner >= 0 ? 1 : sum.upper / (sum.upper - corner);
    return {on_high, on_low, std::max(corner, 0.0) - on_high * most_high - on_low * least_low};
}

/// That the plane holds up to `constant`, with the bias moved into that. On each side of the kink,
/// the sum's coefficient cancels one group, and the other's bound takes what is left.
proof::Fact prove_plane(const proof::Trail& trail, int neuron, double bias, const Plane& plane,
                        std::array<std::span<const int>, 2> groups, std::span<const Proven> ends,
                        double constant) {
    proof::Hints above{.fixed = {{neuron, plane.on_low}}};
    proof::Hints below{.fixed = {{neuron, plane.on_high}}};
    for (const bool is_high : {true, false}) {
        if (const Proven& end = ends[is_high ? 0 : 1]; end.evidence) {
            proof::Form sum(trail);
            sum.add_row(neuron, groups[is_high ? 0 : 1], is_high ? 1 : -1);
            (is_high ? above : below)
                .cited.push_back(
                    {make_fact(trail, sum, {end.bound + (is_high ? 0 : bias), end.evidence}),
                     plane.on_low - plane.on_high});
        }
    }
    proof::Form form(trail);
    form.add(proof::Variable::value, neuron, 1)
        .add_row(neuron, groups[0], -plane.on_high)
        .add_row(neuron, groups[1], -plane.on_low);
    return make_fact(trail, form, constant, neuron, below, above);
}

}  // namespace

std::vector<Cut> find_partition_cuts(const PackedGraph& packed, const NeuronBounds& bounds,
                                     const Objective& objective, const Deadline& deadline) {
    const FlatGraph& graph = packed.graph();
    BoundBatch batch(packed);
    batch.focus(bounds, {&objective, 1});
    batch.aim({&objective, 1});
    batch.optimise(grouping_schedule, -infinity);

    const std::vector<int> neurons = lossiest_neurons(bounds, batch);
    const SparseMatrix groups = split_sums(graph, bounds, neurons, batch.best_values(0));
    const std::vector<Proven> ends = bound_groups(packed, bounds, neurons, groups, deadline);
    std::vector<Cut> cuts;
    for (int k = 0; k < std::ssize(neurons); ++k) {
        const int neuron = neurons[k];
        const Plane plane =
            plane_over(bounds.sums[neuron], ends[2 * k].bound, -ends[2 * k + 1].bound);
        Cut cut{.neuron = neuron,
                .constant = plane.constant + plane.on_low * graph.bias[neuron] +
                            tolerance::partition_cut_allowances * bounds.error[neuron]};
        const std::span<const int> high = groups.row(2 * k).columns;
        auto next_high = high.begin();
        graph.for_each_entry(graph.layer_of(neuron), neuron, [&](int source, double weight) {
            const bool is_high = next_high != high.end() && *next_high == source;
            next_high += is_high ? 1 : 0;
            if (!is_dead(graph, bounds, source)) {
                cut.terms.add(source, weight * (is_high ? plane.on_high : plane.on_low));
            }
        });
        if (bounds.trail) {
            // The last of the allowances is for the passes over the cut.
            cut.fact =
                prove_plane(bounds.trail, neuron, graph.bias[neuron], plane,
                            {high, groups.row(2 * k + 1).columns},
                            std::span(ends).subspan(2 * k, 2), cut.constant - bounds.error[neuron]);
        }
        cuts.push_back(std::move(cut));
    }
    return cuts;
}

NeuronBounds with_partition_cuts(const PackedGraph& packed, NeuronBounds bounds,
                                 const Objective& objective, const Deadline& deadline) {
    add_cuts(packed.graph(), find_partition_cuts(packed, bounds, objective, deadline), bounds);
    return bounds;
}

}  // namespace partita
