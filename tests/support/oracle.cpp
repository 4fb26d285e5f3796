#include "tests/support/oracle.hpp"

#include <ClpSimplex.hpp>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <valarray>

#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

/// A coefficient for each input, and then the constant.
using Affine = std::valarray<double>;

class Enumeration {
public:
    Enumeration(const Graph& graph, const UnsafeCase& unsafe)
        : graph_(graph), unsafe_(unsafe), inputs_(graph.input_size()) {
        for (const Layer& layer : graph.layers) {
            values_.emplace_back(layer.size(), Affine(inputs_ + 1));
        }
        for (int i = 0; i < inputs_; ++i) {
            values_[0][i][i] = 1;
        }
    }

    double best_from(std::size_t index, int neuron) {
        if (index == graph_.layers.size()) {
            return best_in_pattern();
        }
        const Layer& layer = graph_.layers[index];
        if (neuron == layer.size()) {
            return best_from(index + 1, 0);
        }
        Affine sum(inputs_ + 1);
        sum[inputs_] = layer.bias[neuron];
        for (const Term& term : layer.terms) {
            term.weights.for_each_entry(neuron, [&](int column, double weight) {
                sum += weight * values_[term.source][column];
            });
        }
        values_[index][neuron] = sum;
        if (layer.activation != Activation::relu) {
            return best_from(index, neuron + 1);
        }
        double best = -HUGE_VAL;
        for (const double sign : {1, -1}) {
            const double size = std::max(std::abs(sum).max(), 1e-300);
            pattern_.emplace_back(sum * (sign / size));
            if (holds_last_point() || largest_least({Affine(inputs_ + 1)}) > -HUGE_VAL) {
                best = std::max(best, best_from(index, neuron + 1));
            }
            pattern_.pop_back();
            values_[index][neuron] = 0.0;
        }
        return best;
    }

private:
    /// If so, the pattern is known not to be empty without an LP.
    [[nodiscard]] bool holds_last_point() const {
        return last_point_.size() > 0 && std::ranges::all_of(pattern_, [&](const Affine& side) {
                   return (side * last_point_).sum() >= -1e-12;
               });
    }

    [[nodiscard]] double best_in_pattern() {
        double best = -HUGE_VAL;
        for (const Conjunction& conjunction : unsafe_.conjunctions) {
            std::vector<Affine> margins;
            for (const Constraint& constraint : conjunction) {
                Affine& margin = margins.emplace_back(inputs_ + 1);
                margin[inputs_] = constraint.constant;
                for (const auto& [index, value] : constraint.inputs) {
                    margin[index] += value;
                }
                for (const auto& [index, value] : constraint.outputs) {
                    margin += value * values_.back()[index];
                }
            }
            best = std::max(best, largest_least(margins));
        }
        return best;
    }

    /// The largest that the least of the margins gets within the pattern, or minus infinity.
    /// The columns are the inputs, that least margin, and each input's distance from the centre.
    [[nodiscard]] double largest_least(const std::vector<Affine>& margins) {
        const Region& region = unsafe_.region;
        ClpSimplex lp = empty_lp_;
        lp.setLogLevel(0);
        lp.scaling(0);
        lp.setPrimalTolerance(1e-10);
        lp.setDualTolerance(1e-10);
        lp.resize(0, 2 * inputs_ + 1);
        lp.setColumnBounds(inputs_, -COIN_DBL_MAX, COIN_DBL_MAX);
        lp.setObjectiveCoefficient(inputs_, -1);
        std::vector<int> columns(2 * inputs_ + 1);
        std::iota(columns.begin(), columns.end(), 0);
        const auto at_least = [&](Affine affine, double margin_share) {
            const double constant = std::exchange(affine[inputs_], -margin_share);
            lp.addRow(inputs_ + 1, columns.data(), &affine[0], -constant, COIN_DBL_MAX);
        };
        for (const Affine& side : pattern_) {
            at_least(side, 0);
        }
        for (const Affine& margin : margins) {
            at_least(margin, 1);
        }
        for (int i = 0; i < inputs_; ++i) {
            lp.setColumnBounds(i, region.lower[i], region.upper[i]);
            for (const double sign : {1, -1}) {
                if (region.ball) {
                    lp.addRow(2, std::vector{i, inputs_ + 1 + i}.data(),
                              std::vector{sign, 1.0}.data(), sign * region.ball.l1()->centre[i],
                              COIN_DBL_MAX);
                }
            }
        }
        if (region.ball) {
            lp.addRow(inputs_, &columns[inputs_ + 1], region.ball.l1()->weight.data(), 0,
                      region.ball.l1()->radius);
        }
        lp.primal();
        if (!lp.isProvenOptimal()) {
            return -HUGE_VAL;
        }
        last_point_ = Affine(lp.primalColumnSolution(), inputs_ + 1);
        last_point_[inputs_] = 1;
        return -lp.objectiveValue();
    }

    const Graph& graph_;
    const UnsafeCase& unsafe_;
    int inputs_;
    std::vector<std::vector<Affine>> values_;
    /// Each is at least zero within the pattern.
    std::vector<Affine> pattern_;
    /// The inputs of the last LP's solution, and then 1.
    Affine last_point_;
    /// Copying this is far quicker than making one.
    ClpSimplex empty_lp_;
};

}  // namespace

double oracle_margin(const Graph& graph, const UnsafeCase& unsafe) {
    return Enumeration(graph, unsafe).best_from(1, 0);
}

double oracle_margin(const Network& network, const Query& query) {
    UnsafeCase unsafe{.region = region_of_query(query)};
    const int* target = std::get_if<int>(&query.target);
    for (int k = 0; k < network.output_size(); ++k) {
        if (target != nullptr ? k == *target : k != query.label) {
            unsafe.conjunctions.push_back({{.outputs = {{k, 1}, {query.label, -1}}}});
        }
    }
    return oracle_margin(network.model().graph, unsafe);
}

}  // namespace partita::testing
