#include "graph/bounds.hpp"

#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// The largest `sign * terms . x` over the ball within the box: a fractional knapsack, in which the
/// radius is spent on the inputs that gain most for it.
double ball_maximum(const NeuronBounds& bounds, SparseMatrix::Row terms, double sign) {
    struct Item {
        double gain_per_cost;
        double cost;
    };
    const L1Ball& ball = *bounds.ball;
    std::vector<Item> items;
    items.reserve(terms.size());
    double total = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
        const int i = terms.columns[k];
        const double weight = sign * terms.values[k];
        const double room = weight > 0 ? bounds.sums[i].upper - ball.centre[i]
                                       : ball.centre[i] - bounds.sums[i].lower;
        total += weight * ball.centre[i];
        if (room > 0) {
            items.push_back({std::abs(weight) / ball.weight[i], room * ball.weight[i]});
        }
    }
    const auto worse = [](const Item& a, const Item& b) {
        return a.gain_per_cost < b.gain_per_cost;
    };
    std::make_heap(items.begin(), items.end(), worse);
    for (double budget = ball.radius; budget > 0 && !items.empty(); items.pop_back()) {
        std::pop_heap(items.begin(), items.end(), worse);
        total += items.back().gain_per_cost * std::min(budget, items.back().cost);
        budget -= items.back().cost;
    }
    return total;
}

}  // namespace

std::vector<int> unstable_neurons(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
    std::vector<int> neurons;
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
        if (is_unstable(graph, bounds, n)) {
            neurons.push_back(n);
        }
    }
    return neurons;
}

Interval interval_of(const FlatGraph& graph, const NeuronBounds& bounds, SparseMatrix::Row terms,
                     double constant, double error) {
    Interval range{constant - error, constant + error};
    std::size_t k = 0;
    if (bounds.ball) {
        k = std::lower_bound(terms.columns.begin(), terms.columns.end(), graph.input_size()) -
            terms.columns.begin();
        const SparseMatrix::Row inputs{terms.columns.first(k), terms.values.first(k)};
        range.lower -= ball_maximum(bounds, inputs, -1);
        range.upper += ball_maximum(bounds, inputs, 1);
    }
    for (; k < terms.size(); ++k) {
        const Interval value = value_range(graph, bounds, terms.columns[k]);
        const double at_lower = terms.values[k] * value.lower;
        const double at_upper = terms.values[k] * value.upper;
        range.lower += std::min(at_lower, at_upper);
        range.upper += std::max(at_lower, at_upper);
    }
    return range;
}

void narrow_by_intervals(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    const LayerRange range = graph.layers[layer];
    std::vector<double> magnitudes(range.begin);
    double largest = 0;
    for (int n = 0; n < range.begin; ++n) {
        // Each allowance below is at least this share of a magnitude, so it covers the slack too.
        const double slack = n < graph.input_size() ? bounds.error[n] / tolerance::rounding(0) : 0;
        magnitudes[n] = value_range(graph, bounds, n).magnitude() + slack;
        largest = std::max(largest, magnitudes[n]);
    }
    for (int n = range.begin; n < range.end; ++n) {
        const auto row = graph.weights.row(n);
        double magnitude = std::abs(graph.bias[n]);
        double largest_read = 0;
        for (std::size_t k = 0; k < row.size(); ++k) {
            magnitude += std::abs(row.values[k]) * magnitudes[row.columns[k]];
            largest_read = std::max(largest_read, magnitudes[row.columns[k]]);
        }
        const FoldingError folding = graph.folding_error[n];
        // A sum of nothing but zeros is exact, and must not look unstable.
        bounds.error[n] =
            tolerance::rounding(graph.size()) * magnitude +
            (largest_read != 0 ? tolerance::underflow : 0) +
            2 * (folding.weights * (folding.is_on_entries ? largest_read : largest) + folding.bias);
        bounds.sums[n].narrow(interval_of(graph, bounds, row, graph.bias[n], bounds.error[n]));
    }
}

NeuronBounds interval_bounds(const FlatGraph& graph, const Region& region) {
    NeuronBounds bounds{.sums = std::vector<Interval>(graph.size()),
                        .error = std::vector<double>(graph.size()),
                        .ball = region.ball};
    for (int i = 0; i < region.size(); ++i) {
        bounds.sums[i] = {region.lower[i], region.upper[i]};
        bounds.error[i] = std::max(region.slack_of(i).below, region.slack_of(i).above);
    }
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        narrow_by_intervals(graph, layer, bounds);
    }
    return bounds;
}

Census take_census(const FlatGraph& graph, const NeuronBounds& bounds) {
    Census census;
    for (int n = graph.input_size(); n < graph.size(); ++n) {
        census.live += is_dead(graph, bounds, n) ? 0 : 1;
        census.unstable +=
            graph.activation[n] == Activation::relu && bounds.sums[n].straddles_zero() ? 1 : 0;
    }
    return census;
}

}  // namespace partita
