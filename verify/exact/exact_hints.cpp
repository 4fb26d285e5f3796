#include "verify/exact/exact_hints.hpp"

#include <map>

namespace partita {
namespace {

/// A factor that makes each number a fraction that doubles can hold, if there is a small one.
mpz_class common_factor(const std::map<int, Rational>& on_sums,
                        std::span<const Rational> on_margins) {
    constexpr std::size_t most_bits = 40;
    mpz_class factor = 1;
    const auto take = [&](const Rational& number) {
        const mpz_class odd = number.get_den() >> mpz_scan1(number.get_den_mpz_t(), 0);
        const mpz_class wider = lcm(factor, odd);
        factor = mpz_sizeinbase(wider.get_mpz_t(), 2) <= most_bits ? wider : factor;
    };
    std::ranges::for_each(on_margins, take);
    for (const auto& entry : on_sums) {
        take(entry.second);
    }
    return factor;
}

}  // namespace

ExactHints hints_for(const ExactBlueprint& blueprint, const ExactModel& model,
                     const ExactSimplex& node, ExactSimplex::Outcome outcome) {
    const FlatGraph& graph = blueprint.graph;
    const std::vector<Rational> multipliers = node.multipliers(outcome);
    std::vector<Rational> on_margins{outcome == ExactSimplex::Outcome::empty ? 0 : 1};
    on_margins.insert(on_margins.end(), multipliers.begin() + model.first_margin_row,
                      multipliers.end());
    for (std::size_t k = 1; k < blueprint.maximised.size(); ++k) {
        on_margins[0] -= on_margins[k];
    }

    std::map<int, Rational> on_values;
    auto multiplier = on_margins.begin();
    for (const auto margins : {blueprint.maximised, blueprint.required}) {
        for (const Margin& margin : margins) {
            for (const auto& [neuron, weight] : margin.terms) {
                on_values[neuron] += *multiplier * weight;
            }
            ++multiplier;
        }
    }
    std::map<int, Rational> on_sums;
    for (const auto& [variable, neuron, weight] : model.rows_on_sums) {
        on_sums[neuron] += multipliers[variable] * weight;
    }
    // The model has no variable for a stable neuron, so it passes its whole coefficient on.
    for (int n = graph.size() - 1; n >= graph.layers[blueprint.first_layer].begin; --n) {
        if (on_values.contains(n) && !blueprint.is_free(n) &&
            !is_dead(graph, blueprint.assumed, n) && !is_unstable(graph, blueprint.assumed, n)) {
            on_sums[n] += on_values[n];
        }
        if (on_sums.contains(n)) {
            graph.for_each_entry(graph.layer_of(n), n, [&](int source, double weight) {
                on_values[source] += on_sums[n] * weight;
            });
        }
    }

    const mpz_class factor = common_factor(on_sums, on_margins);
    ExactHints hints;
    for (const auto& [neuron, weight] : on_sums) {
        hints.on_sums.push_back({neuron, rounded_up(weight * factor)});
    }
    for (const Rational& weight : on_margins) {
        hints.on_margins.push_back(rounded_up(weight * factor));
    }
    return hints;
}

}  // namespace partita
