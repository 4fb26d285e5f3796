#include "rewrite/stable_neurons.hpp"

#include <atomic>
#include <numeric>
#include <ranges>

#include "bounds/kernels/cone.hpp"
#include "bounds/kernels/lane_array.hpp"
#include "bounds/linear_bounds.hpp"
#include "graph/threads.hpp"

namespace partita {
namespace {

/// Condensing costs about as much as a sweep, which a smaller gain or a smaller graph does not
/// repay.
constexpr double least_condensing_gain = 2;
constexpr double least_weights_to_condense = 1 << 16;

bool is_kept(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    return is_unstable(graph, bounds, neuron) || is_curved(graph.activation[neuron]);
}

/// A neuron's sum, over the neurons that are kept.
struct CondensedRow {
    NeuronRow terms;
    double bias = 0;
    double error = 0;

    [[nodiscard]] bool is_finite() const {
        return std::isfinite(bias + error) &&
               std::ranges::all_of(terms.values, [](double value) { return std::isfinite(value); });
    }
};

/// Passes rows back through the stable neurons, as BoundBatch::prove does and with its allowances.
class RowCondenser {
public:
    /// The arguments must outlive this.
    RowCondenser(const PackedGraph& packed, const NeuronBounds& bounds)
        : packed_(&packed), bounds_(&bounds), coefficients_(packed.graph().size()) {}

    std::vector<CondensedRow> rows_of(std::span<const int> neurons) {
        const FlatGraph& graph = packed_->graph();
        std::vector<Objective> sums;
        std::vector<CondensedRow> rows;
        for (const int neuron : neurons) {
            sums.push_back(sum_of(graph, *bounds_, neuron));
            rows.push_back({.bias = sums.back().constant, .error = sums.back().error});
        }
        cone_.trace(*packed_, *bounds_, sums);
        clear<double>(cone_, coefficients_);
        add_terms<double>(graph, sums, coefficients_);
        for (int layer = cone_.depth() - 1; layer >= 0; --layer) {
            for (const int neuron : cone_.layer(layer).live | std::views::reverse) {
                take(neuron, rows);
            }
            if (layer > 0) {
                pass_back<double>(*packed_, cone_, layer, coefficients_);
            }
        }
        clear<double>(cone_, coefficients_);
        for (CondensedRow& row : rows) {
            std::ranges::reverse(row.terms.columns);
            std::ranges::reverse(row.terms.values);
        }
        return rows;
    }

private:
    /// Makes a term of the neuron's coefficient, or leaves it to be passed back.
    void take(int neuron, std::span<CondensedRow> rows) {
        const FlatGraph& graph = packed_->graph();
        const Interval range = bounds_->sums[neuron];
        const bool is_input = neuron < graph.input_size();
        Lanes<double>& coefficient = coefficients_[neuron];
        if (is_input ? range.width() > 0 : is_kept(graph, *bounds_, neuron)) {
            for (std::size_t lane = 0; lane < rows.size(); ++lane) {
                if (coefficient[lane] != 0) {
                    rows[lane].terms.columns.push_back(neuron);
                    rows[lane].terms.values.push_back(coefficient[lane]);
                }
            }
            coefficient = {};
            return;
        }
        const double constant = is_input ? range.lower : graph.bias[neuron];
        const double error = bounds_->error[neuron];
        for (std::size_t lane = 0; lane < rows.size(); ++lane) {
            rows[lane].bias += coefficient[lane] * constant;
            rows[lane].error += std::abs(coefficient[lane]) * error;
        }
    }

    const PackedGraph* packed_;
    const NeuronBounds* bounds_;
    Cone cone_;
    LaneArray<double> coefficients_;
};

/// The weights between neurons that are neither dead nor spare, if those are spread evenly.
double live_weights(const FlatGraph& graph, const NeuronBounds& bounds) {
    std::vector<double> shares;
    double weights = 0;
    for (const FlatLayer& layer : graph.layers) {
        const auto live = std::ranges::count_if(
            std::views::iota(layer.begin, layer.end),
            [&](int n) { return !is_dead(graph, bounds, n) && !graph.is_spare(n); });
        shares.push_back(static_cast<double>(live) / std::max(layer.size(), 1));
        for (const Term& term : layer.terms) {
            weights +=
                static_cast<double>(term.weights.nonzeros()) * shares.back() * shares[term.source];
        }
    }
    return weights;
}

/// The neurons that keep a row, in ascending order.
std::vector<int> kept_neurons(const FlatGraph& graph, const NeuronBounds& bounds,
                              std::span<const int> wanted) {
    std::vector<int> neurons(wanted.begin(), wanted.end());
    for (int n = graph.input_size(); n < graph.size(); ++n) {
        if (is_kept(graph, bounds, n) && !graph.is_spare(n)) {
            neurons.push_back(n);
        }
    }
    std::ranges::sort(neurons);
    neurons.erase(std::unique(neurons.begin(), neurons.end()), neurons.end());
    return neurons;
}

}  // namespace

bool repays_eliminating(const PackedGraph& packed, const NeuronBounds& bounds,
                        std::span<const int> wanted) {
    const FlatGraph& graph = packed.graph();
    if (static_cast<double>(graph.nonzeros()) < least_weights_to_condense) {
        return false;
    }
    const double weights = live_weights(graph, bounds);
    if (weights < least_weights_to_condense) {
        return false;
    }
    // The rows' lengths depend on their cones, which one batch of them shows.
    const std::vector<int> kept = kept_neurons(graph, bounds, wanted);
    std::vector<int> sample(lane_count);
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
        sample[lane] = kept[(2 * lane + 1) * kept.size() / (2 * sample.size())];
    }
    double condensed = 0;
    for (const CondensedRow& row : RowCondenser(packed, bounds).rows_of(sample)) {
        condensed += static_cast<double>(row.terms.size() * kept.size()) / lane_count;
    }
    return condensed <= most_rewritten_weights && condensed * least_condensing_gain <= weights;
}

std::optional<Rewrite> eliminate_stable_neurons(const PackedGraph& packed,
                                                const NeuronBounds& bounds,
                                                std::span<const int> wanted,
                                                const Deadline& deadline) {
    const FlatGraph& graph = packed.graph();
    Rewrite result{.originals = std::vector<int>(graph.input_size())};
    std::vector<int>& kept = result.originals;
    std::iota(kept.begin(), kept.end(), 0);
    std::vector<int> order = kept_neurons(graph, bounds, wanted);
    kept.insert(kept.end(), order.begin(), order.end());
    std::vector<int> numbers(graph.size(), -1);
    for (int k = 0; k < std::ssize(kept); ++k) {
        numbers[kept[k]] = k;
    }

    std::vector<CondensedRow> rows(order.size());
    sort_by_cone(graph, order, std::identity());
    auto condensers = one_per_worker<RowCondenser>(packed, bounds);
    std::atomic<bool> has_failed = false;
    parallel_for(batches_for(static_cast<int>(order.size())), [&](int batch, int worker) {
        if (has_failed || deadline.passed()) {
            has_failed = true;
            return;
        }
        const auto part = batch_of(order, batch, lane_count);
        std::vector<CondensedRow> found = condensers[worker].rows_of(part);
        for (std::size_t lane = 0; lane < part.size(); ++lane) {
            if (!found[lane].is_finite()) {
                has_failed = true;
            }
            rows[numbers[part[lane]] - graph.input_size()] = std::move(found[lane]);
        }
    });
    if (has_failed) {
        return std::nullopt;
    }

    result.graph = flatten(graph_with_input(graph.input_size()));
    for (int k = graph.input_size(); k < std::ssize(kept); ++k) {
        CondensedRow row = std::move(rows[k - graph.input_size()]);
        if (graph.activation[kept[k]] == Activation::product) {
            row = {graph.row(kept[k])};
        }
        for (int& column : row.terms.columns) {
            column = numbers[column];
        }
        result.graph.add_neuron(row.terms, row.bias, graph.activation[kept[k]],
                                {.bias = row.error});
        if (k + 1 == std::ssize(kept) || graph.layer_of(kept[k + 1]) != graph.layer_of(kept[k])) {
            result.graph.end_layer(graph.curve_of(kept[k]));
        }
    }
    return result;
}

}  // namespace partita
