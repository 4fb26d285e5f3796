#include "verify/witness/noise_reach.hpp"

#include "graph/tolerances.hpp"

namespace partita {

double steepest_slope(const Layer& layer, double sum, double reach) {
    const auto at = [&](double t) { return activate(layer.activation, layer.curve, t); };
    const Tangent here = at(sum);
    const double slope = layer.curve.has_steps() || !std::isfinite(here.slope) ? 0 : here.slope;
    if (reach == 0) {
        return slope;
    }
    const double right = (at(sum + reach).value - here.value) / reach;
    const double left = (here.value - at(sum - reach).value) / reach;
    const double chord = std::abs(right) > std::abs(left) ? right : left;
    return std::abs(chord) > 2 * std::abs(slope) ? chord : slope;
}

NoiseReach::NoiseReach(const Graph& graph, const ByLayer& values, double roundoff, double largest) {
    if (std::ranges::all_of(graph.layers, [](const Layer& layer) {
            return layer.curve.is_total() && !layer.curve.has_steps();
        })) {
        return;
    }
    sums_ = values_ = {std::vector<double>(graph.input_size())};
    for (int index = 1; index < std::ssize(graph.layers); ++index) {
        const Layer& layer = graph.layers[index];
        std::vector<double>& of_sums = sums_.emplace_back(layer.size());
        if (layer.activation == Activation::product) {
            for (int i = 0; i < layer.size(); ++i) {
                const auto [x, y] = factors_of(layer.terms, i);
                of_sums[i] = values_[x.layer][x.index] *
                                 std::pow(std::abs(values[y.layer][y.index]) + of_value(y), 2) +
                             values_[y.layer][y.index] * std::pow(values[x.layer][x.index], 2) +
                             std::pow(roundoff * values[index][i], 2);
            }
            values_.push_back(of_sums);
            continue;
        }
        for (const Term& term : layer.terms) {
            term.weights.add_product(Direction::forward, values_[term.source], of_sums,
                                     Entries::squared);
        }
        const std::vector<Summands> all = summands_by_products(layer, values);
        std::vector<double>& of_values = values_.emplace_back(layer.size());
        for (int i = 0; i < layer.size(); ++i) {
            of_sums[i] += variance_of(all[i], folding_of(layer, i), roundoff, largest);
            const double sum = all[i].sum;
            const double reach = of_sum({index, i});
            const double slope = steepest_slope(layer, sum, reach);
            if (!layer.curve.is_defined_on({sum - reach, sum + reach})) {
                of_values[i] = HUGE_VAL;
            } else if (layer.curve.has_steps()) {
                of_values[i] = slope != 0 ? std::max(of_sums[i], 1.0) : 0;
            } else {
                of_values[i] =
                    of_sums[i] * slope * slope +
                    variance_of_curve(layer.curve, sum, values[index][i], roundoff, largest);
            }
        }
    }
}

double NoiseReach::reach_in(const ByLayer& variances, Place neuron) {
    return variances.empty()
               ? 0
               : tolerance::noise_multiple * std::sqrt(variances[neuron.layer][neuron.index]);
}

}  // namespace partita
