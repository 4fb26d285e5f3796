#include "bounds/cuts/differences.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

using proof::Variable;

/// That one neuron's sum, less another's, is at most the bound.
struct Lead {
    int ahead = 0;
    int behind = 0;
    double bound = infinity;
    proof::Fact fact;
};

Lead lead_of(const proof::Trail& trail, int ahead, int behind, const Proven& proven) {
    Lead lead{ahead, behind, proven.bound};
    if (trail && proven.bound < infinity) {
        proof::Form form(trail);
        form.add(Variable::sum, ahead, 1).add(Variable::sum, behind, -1);
        lead.fact = make_fact(trail, form, proven);
    }
    return lead;
}

void narrow_by_lead(const Lead& lead, NeuronBounds& bounds, proof::Narrowings& lemmas) {
    const auto evidence = [&] {
        return proof::Evidence(bounds.trail, {.cited = {{lead.fact, 1}}});
    };
    const auto beyond = [&](double end) {
        return end + lead.bound + tolerance::rounding(0) * (std::abs(end) + std::abs(lead.bound));
    };
    // A stable neuron is not worth a lemma.
    const Interval ahead = bounds.sums[lead.ahead];
    const Interval behind = bounds.sums[lead.behind];
    if (ahead.straddles_zero()) {
        narrow_sum(bounds, lead.ahead, 1, beyond(behind.upper), lemmas, evidence);
    }
    if (behind.straddles_zero()) {
        narrow_sum(bounds, lead.behind, -1, beyond(-ahead.lower), lemmas, evidence);
    }
}

/// The chord of max(e, 0), for the e that `lead` bounds above and `lag` below.
TwinLink::Plane plane_over(const Lead& lead, const Lead& lag, const NeuronBounds& bounds) {
    const double above = std::max(lead.bound, 0.0);
    const double slope = above > 0 ? above / (above + std::max(lag.bound, 0.0)) : 0;
    const double allowance = bounds.error[lead.ahead] + bounds.error[lead.behind] +
                             tolerance::rounding(0) * (std::abs(lead.bound) + std::abs(lag.bound));
    const double constant = std::max(slope * lag.bound, (1 - slope) * lead.bound);
    TwinLink::Plane plane{slope, constant + tolerance::link_allowances * allowance};
    if (const proof::Trail& trail = bounds.trail) {
        proof::Form form(trail);
        form.add(Variable::value, lead.ahead, 1)
            .add(Variable::value, lead.behind, -1)
            .add(Variable::sum, lead.ahead, -slope)
            .add(Variable::sum, lead.behind, slope);
        plane.fact = make_fact(trail, form, constant + allowance, lead.ahead,
                               {.cited = {{lag.fact, slope}}}, {.cited = {{lead.fact, 1 - slope}}});
    }
    return plane;
}

}  // namespace

std::vector<Proven> bound_by_links(BoundBatch& batch, const NeuronBounds& bounds,
                                   std::span<const Objective> objectives,
                                   const Deadline& deadline) {
    std::vector<Proven> found;
    for (auto left = objectives; !left.empty() && !deadline.passed();) {
        const auto part = left.first(std::min<std::size_t>(left.size(), lane_count));
        std::ranges::move(batch.prove_with_links(bounds, part), std::back_inserter(found));
        left = left.subspan(part.size());
    }
    found.resize(objectives.size());
    return found;
}

void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline) {
    const FlatLayer& own = graph.layers[layer];
    const int shift = own.begin - graph.layers[own.twin].begin;
    std::vector<int> neurons;
    for (int n = own.begin; n < own.end && own.twin > 0; ++n) {
        if ((is_unstable(graph, bounds, n) || is_unstable(graph, bounds, n - shift)) &&
            !graph.is_spare(n) && !graph.is_spare(n - shift)) {
            neurons.push_back(n);
        }
    }
    sort_by_cone(graph, neurons, std::identity());
    proof::Narrowings lemmas;
    std::vector<TwinLink> links;
    for (std::span<const int> left = neurons; !left.empty() && !deadline.passed();) {
        const auto part = left.first(std::min<std::size_t>(left.size(), lane_count / 2));
        left = left.subspan(part.size());
        std::array<NeuronRow, lane_count / 2> negated;
        std::vector<Objective> differences;
        for (std::size_t k = 0; k < part.size(); ++k) {
            const int twin = part[k] - shift;
            negated[k] = graph.row(twin);
            std::ranges::transform(negated[k].values, negated[k].values.begin(), std::negate());
            for (const double sign : {1, -1}) {
                Objective& sum = differences.emplace_back(sum_of(graph, bounds, part[k], sign));
                sum.terms = negated[k];
                sum.constant -= graph.bias[twin];
                sum.error += bounds.error[twin];
            }
        }
        const std::vector<Proven> ends = batch.prove_with_links(bounds, differences);
        for (std::size_t k = 0; k < part.size(); ++k) {
            const int n = part[k];
            const Lead lead = lead_of(bounds.trail, n, n - shift, ends[2 * k]);
            const Lead lag = lead_of(bounds.trail, n - shift, n, ends[2 * k + 1]);
            narrow_by_lead(lead, bounds, lemmas);
            narrow_by_lead(lag, bounds, lemmas);
            if (is_unstable(graph, bounds, n) && is_unstable(graph, bounds, n - shift) &&
                std::max(lead.bound, lag.bound) <
                    bounds.sums[n].relaxation_gap() + bounds.sums[n - shift].relaxation_gap()) {
                links.push_back(
                    {n, n - shift, {plane_over(lead, lag, bounds), plane_over(lag, lead, bounds)}});
            }
        }
    }
    lemmas.move_into(bounds.trail);
    bounds.links.insert(bounds.links.end(), links.begin(), links.end());
}

}  // namespace partita
