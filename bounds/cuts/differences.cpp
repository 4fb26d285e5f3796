#include "bounds/cuts/differences.hpp"

#include <map>

#include "bounds/linear_bounds.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

using proof::Variable;

/// That one neuron's variable, less another's, is at most the bound.
struct Lead {
    int ahead = 0;
    int behind = 0;
    double bound = infinity;
    proof::Fact fact;
};

/// What two twins apply their activation to: their sums, or a factor of each.
struct Argument {
    Variable variable = Variable::sum;
    /// Of the later twin's over the earlier's, and the other way round.
    std::array<Lead, 2> leads;
    /// The values' difference has a term that is this argument's, times one of these.
    Interval slopes;
    /// The difference, but for the later twin's own row.
    NeuronRow terms;
};

std::vector<Argument> arguments_of(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    const int twin = graph.twins[neuron];
    const auto argument = [](Variable variable, int own, int other, Interval slopes,
                             NeuronRow terms) {
        return Argument{variable, {{{own, other}, {other, own}}}, slopes, std::move(terms)};
    };
    if (graph.activation[neuron] == Activation::product) {
        const auto own = graph.factors_of(graph.layer_of(neuron), neuron);
        const auto other = graph.factors_of(graph.layer_of(twin), twin);
        std::vector<Argument> both;
        for (const int k : {0, 1}) {
            // The slopes cover either order of the twins.
            const Interval slopes = value_range(graph, bounds, own[1 - k])
                                        .hull(value_range(graph, bounds, other[1 - k]));
            const auto [first, last] = std::minmax(own[k], other[k]);
            const double sign = last == own[k] ? 1 : -1;
            both.push_back(argument(Variable::value, own[k], other[k], slopes,
                                    {{first, last}, {-sign, sign}}));
        }
        return both;
    }
    NeuronRow negated = graph.row(twin);
    std::ranges::transform(negated.values, negated.values.begin(), std::negate());
    const Interval slopes =
        graph.has_curve(neuron)
            ? slopes_of(graph.curve_of(neuron), bounds.sums[neuron].hull(bounds.sums[twin]))
            : Interval{0, 1};
    return {argument(Variable::sum, neuron, twin, slopes, std::move(negated))};
}

Objective difference_of(const FlatGraph& graph, const NeuronBounds& bounds,
                        const Argument& argument, double sign) {
    const auto& [own, twin, bound, fact] = argument.leads[0];
    Objective difference = argument.variable == Variable::sum ? sum_of(graph, bounds, own, sign)
                                                              : Objective{.sign = sign};
    difference.terms = argument.terms;
    if (argument.variable == Variable::sum) {
        difference.constant -= graph.bias[twin];
        difference.error += bounds.error[twin];
    } else {
        difference.error = allowance_for(
            read_magnitude(graph, bounds, own) + read_magnitude(graph, bounds, twin), graph.size());
    }
    return difference;
}

/// Up to half a batch of them.
void find_leads(const FlatGraph& graph, const NeuronBounds& bounds, std::span<Argument> arguments,
                BoundBatch& batch) {
    std::vector<Objective> differences;
    for (const Argument& argument : arguments) {
        differences.push_back(difference_of(graph, bounds, argument, 1));
        differences.push_back(difference_of(graph, bounds, argument, -1));
    }
    batch.focus(bounds, differences);
    batch.aim(differences);
    const Lanes<double> ends = batch.prove();
    for (int lane = 0; lane < std::ssize(differences); ++lane) {
        const Variable variable = arguments[lane / 2].variable;
        Lead& lead = arguments[lane / 2].leads[lane % 2];
        lead.bound = ends[lane];
        if (const proof::Trail& trail = bounds.trail; trail && lead.bound < infinity) {
            proof::Form form(trail);
            form.add(variable, lead.ahead, 1).add(variable, lead.behind, -1);
            lead.fact = make_fact(trail, form, {lead.bound, batch.evidence(lane, trail)});
        }
    }
}

/// A stable neuron is not worth a lemma.
void narrow_by_lead(const Lead& lead, NeuronBounds& bounds, proof::Narrowings& lemmas) {
    const auto evidence = [&] {
        return proof::Evidence(bounds.trail, {.cited = {{lead.fact, 1}}});
    };
    const Interval ahead = bounds.sums[lead.ahead];
    const Interval behind = bounds.sums[lead.behind];
    if (ahead.straddles_zero()) {
        narrow_sum(bounds, lead.ahead, 1, (Rounded(lead.bound) + behind.upper).upper(), lemmas,
                   evidence);
    }
    if (behind.straddles_zero()) {
        narrow_sum(bounds, lead.behind, -1, (Rounded(lead.bound) - ahead.lower).upper(), lemmas,
                   evidence);
    }
}

/// About what a link loses, as a share of what the twins' own relaxations do.
double share_lost(const FlatGraph& graph, const NeuronBounds& bounds,
                  std::span<const Argument> arguments) {
    double share = 0;
    for (const auto& [variable, leads, slopes, terms] : arguments) {
        double gaps = 0;
        for (const Lead& lead : leads) {
            const Interval range = variable == Variable::sum
                                       ? bounds.sums[lead.ahead]
                                       : value_range(graph, bounds, lead.ahead);
            gaps += graph.has_curve(lead.ahead) ? range.width() / 4 : range.relaxation_gap();
        }
        share +=
            slopes.is_finite() ? std::max({leads[0].bound, leads[1].bound, 0.0}) / gaps : infinity;
    }
    return share;
}

/// Bounds `sign` times the difference of the twins' values, by a chord in each argument.
Cut link_of(const FlatGraph& graph, const NeuronBounds& bounds, int neuron,
            std::span<const Argument> arguments, double sign) {
    const int twin = graph.twins[neuron];
    // The twin's second variable keeps the link out of a cone that has only one of the two.
    std::map<int, double> terms{{twin, sign}, {second_variable(graph, twin), 0}};
    std::vector<proof::LinkedArgument> linked;
    Rounded constant;
    double size = read_magnitude(graph, bounds, neuron) + read_magnitude(graph, bounds, twin);
    for (const auto& [variable, leads, slopes, row] : arguments) {
        const Lead& lead = leads[sign > 0 ? 0 : 1];
        const Lead& lag = leads[sign > 0 ? 1 : 0];
        const double above = std::max(lead.bound, 0.0);
        const double slope = std::lerp(slopes.lower, slopes.upper,
                                       above > 0 ? above / (above + std::max(lag.bound, 0.0)) : 0);
        constant +=
            std::max({(slope - slopes.lower) * lag.bound, (slopes.upper - slope) * lead.bound,
                      (slope - slopes.upper) * lag.bound});
        constant += slopes.magnitude() * tolerance::link_share *
                    (std::abs(lead.bound) + std::abs(lag.bound));
        for (const auto& [n, weight] : {std::pair(lead.ahead, slope), {lead.behind, -slope}}) {
            terms[variable == Variable::sum ? second_variable(graph, n) : n] += weight;
            size +=
                std::abs(slope) * (variable == Variable::sum ? bounds.sums[n].magnitude()
                                                             : read_magnitude(graph, bounds, n));
        }
        linked.push_back({slope, lead.fact, lag.fact});
    }
    Cut cut{
        .neuron = neuron,
        .sign = sign,
        .constant = constant.upper() + allowance_for(size, graph.size()),
        .fact = make_link(bounds.trail, sign > 0 ? neuron : twin, sign > 0 ? twin : neuron, linked),
        .share = 1};
    for (const auto& [column, weight] : terms) {
        cut.terms.columns.push_back(column);
        cut.terms.values.push_back(weight);
    }
    return cut;
}

}  // namespace

void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline) {
    const bool has_products = graph.is_layer_of(Activation::product, layer);
    const auto is_relaxed = [&](int n) {
        return has_products || is_unstable(graph, bounds, n) || is_bending(graph, bounds, n);
    };
    std::vector<int> neurons;
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end && graph.has_twins(); ++n) {
        // A rewrite may have changed one of the two.
        if (const int twin = graph.twins[n];
            twin > 0 && graph.activation[twin] == graph.activation[n] &&
            graph.curve_of(twin) == graph.curve_of(n) && (is_relaxed(n) || is_relaxed(twin)) &&
            !graph.is_spare(n) && !graph.is_spare(twin)) {
            neurons.push_back(n);
        }
    }
    sort_by_cone(graph, neurons, std::identity());
    proof::Narrowings lemmas;
    std::vector<Cut> links;
    const int arity = has_products ? 2 : 1;
    const int per_batch = lane_count / 2 / arity;
    for (int index = 0; index * per_batch < std::ssize(neurons) && !deadline.passed(); ++index) {
        const auto part = batch_of(neurons, index, per_batch);
        std::vector<Argument> all;
        for (const int n : part) {
            std::ranges::move(arguments_of(graph, bounds, n), std::back_inserter(all));
        }
        find_leads(graph, bounds, all, batch);
        for (int k = 0; k < std::ssize(part); ++k) {
            const auto own = batch_of(all, k, arity);
            if (graph.is_rectified(part[k])) {
                narrow_by_lead(own[0].leads[0], bounds, lemmas);
                narrow_by_lead(own[0].leads[1], bounds, lemmas);
            }
            // The less it loses, the nearer to 1 its share has to stay.
            const double pace = share_lost(graph, bounds, own);
            for (const double sign : {1, -1}) {
                if (pace < 1 && is_relaxed(part[k]) && is_relaxed(graph.twins[part[k]])) {
                    links.emplace_back(link_of(graph, bounds, part[k], own, sign)).pace =
                        static_cast<float>(pace);
                }
            }
        }
    }
    lemmas.move_into(bounds.trail);
    add_cuts(graph, std::move(links), bounds);
}

void link_all_twins(const PackedGraph& packed, NeuronBounds& bounds, const Deadline& deadline) {
    if (!packed.graph().has_twins()) {
        return;
    }
    BoundBatch batch(packed);
    bounds.cuts.clear();
    for (int layer = 1; layer < packed.graph().layer_count(); ++layer) {
        link_twins(packed.graph(), layer, batch, bounds, deadline);
    }
}

}  // namespace partita
