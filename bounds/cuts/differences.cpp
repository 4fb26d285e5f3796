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
Cut link_of(const FlatGraph& graph, const Lead& lead, const Lead& lag, const NeuronBounds& bounds,
            double pace) {
    const double above = std::max(lead.bound, 0.0);
    const double slope = above > 0 ? above / (above + std::max(lag.bound, 0.0)) : 0;
    const double allowance = bounds.error[lead.ahead] + bounds.error[lead.behind] +
                             tolerance::rounding(0) * (std::abs(lead.bound) + std::abs(lag.bound));
    const double constant = std::max(slope * lag.bound, (1 - slope) * lead.bound);
    const auto [twin, neuron] = std::minmax(lead.ahead, lead.behind);
    const double sign = neuron == lead.ahead ? 1 : -1;
    Cut cut{.neuron = neuron,
            .sign = sign,
            .constant = constant + tolerance::link_allowances * allowance,
            .share = 1,
            .pace = static_cast<float>(pace)};
    cut.terms = {{twin, second_variable(graph, twin), second_variable(graph, neuron)},
                 {sign, -sign * slope, sign * slope}};
    if (const proof::Trail& trail = bounds.trail) {
        proof::Form form(trail);
        form.add(Variable::value, lead.ahead, 1)
            .add(Variable::value, lead.behind, -1)
            .add(Variable::sum, lead.ahead, -slope)
            .add(Variable::sum, lead.behind, slope);
        cut.fact = make_fact(trail, form, constant + allowance, lead.ahead,
                             {.cited = {{lag.fact, slope}}}, {.cited = {{lead.fact, 1 - slope}}});
    }
    return cut;
}

}  // namespace

void link_twins(const FlatGraph& graph, int layer, BoundBatch& batch, NeuronBounds& bounds,
                const Deadline& deadline) {
    std::vector<int> neurons;
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end && graph.has_twins(); ++n) {
        if (const int twin = graph.twins[n];
            twin > 0 && (is_unstable(graph, bounds, n) || is_unstable(graph, bounds, twin)) &&
            !graph.is_spare(n) && !graph.is_spare(twin)) {
            neurons.push_back(n);
        }
    }
    sort_by_cone(graph, neurons, std::identity());
    proof::Narrowings lemmas;
    std::vector<Cut> links;
    for (std::span<const int> left = neurons; !left.empty() && !deadline.passed();) {
        const auto part = left.first(std::min<std::size_t>(left.size(), lane_count / 2));
        left = left.subspan(part.size());
        std::array<NeuronRow, lane_count / 2> negated;
        std::vector<Objective> differences;
        for (std::size_t k = 0; k < part.size(); ++k) {
            const int twin = graph.twins[part[k]];
            negated[k] = graph.row(twin);
            std::ranges::transform(negated[k].values, negated[k].values.begin(), std::negate());
            for (const double sign : {1, -1}) {
                Objective& sum = differences.emplace_back(sum_of(graph, bounds, part[k], sign));
                sum.terms = negated[k];
                sum.constant -= graph.bias[twin];
                sum.error += bounds.error[twin];
            }
        }
        batch.focus(bounds, differences);
        batch.aim(differences);
        const Lanes<double> ends = batch.prove();
        std::vector<Lead> leads;
        for (int lane = 0; lane < std::ssize(differences); ++lane) {
            const std::array both{part[lane / 2], graph.twins[part[lane / 2]]};
            leads.push_back(lead_of(bounds.trail, both[lane % 2], both[1 - lane % 2],
                                    {ends[lane], batch.evidence(lane, bounds.trail)}));
        }
        for (std::size_t k = 0; k < part.size(); ++k) {
            const Lead& lead = leads[2 * k];
            const Lead& lag = leads[2 * k + 1];
            narrow_by_lead(lead, bounds, lemmas);
            narrow_by_lead(lag, bounds, lemmas);
            // The less it loses beside the chords, the nearer to 1 its share has to stay.
            const double pace = std::max({lead.bound, lag.bound, 0.0}) /
                                (bounds.sums[lead.ahead].relaxation_gap() +
                                 bounds.sums[lead.behind].relaxation_gap());
            if (is_unstable(graph, bounds, lead.ahead) && is_unstable(graph, bounds, lead.behind) &&
                pace < 1) {
                links.push_back(link_of(graph, lead, lag, bounds, pace));
                links.push_back(link_of(graph, lag, lead, bounds, pace));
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
