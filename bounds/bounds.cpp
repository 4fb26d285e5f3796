#include "bounds/bounds.hpp"

#include <map>
#include <ranges>

#include "bounds/ball_maximum.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// What is known of the values of one layer.
struct SourceRanges {
    SourceRanges(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
        values.reserve(graph.layers[layer].size());
        magnitudes.reserve(graph.layers[layer].size());
        for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
            values.push_back(value_range(graph, bounds, n));
            magnitudes.push_back(read_magnitude(graph, bounds, n));
            largest = std::max(largest, magnitudes.back());
        }
    }

    std::vector<Interval> values;
    std::vector<double> magnitudes;
    double largest = 0;
};

/// A neuron's terms so far.
struct PartialSum {
    Interval range{0, 0};
    /// At least the sum of their sizes, and the size of any value that they read.
    double magnitude = 0;
    double largest_read = 0;

    void count(double weight, double value_magnitude) {
        magnitude += std::abs(weight) * value_magnitude;
        largest_read = std::max(largest_read, value_magnitude);
    }
};

void add_by_rows(const SparseMatrix& matrix, const SourceRanges& source,
                 std::span<PartialSum> sums) {
    for (int i = 0; i < matrix.row_count(); ++i) {
        const SparseMatrix::Row row = matrix.row(i);
        PartialSum sum = sums[i];
        for (std::size_t k = 0; k < row.size(); ++k) {
            const double at_lower = row.values[k] * source.values[row.columns[k]].lower;
            const double at_upper = row.values[k] * source.values[row.columns[k]].upper;
            sum.range.lower += std::min(at_lower, at_upper);
            sum.range.upper += std::max(at_lower, at_upper);
            sum.count(row.values[k], source.magnitudes[row.columns[k]]);
        }
        sums[i] = sum;
    }
}

void add_by_products(const Weights& weights, const SourceRanges& source,
                     std::span<PartialSum> sums) {
    const auto product = [&](Entries entries, auto of_source) {
        std::vector<double> from(source.values.size());
        for (std::size_t k = 0; k < from.size(); ++k) {
            from[k] = of_source(source.values[k], source.magnitudes[k]);
        }
        std::vector<double> to(sums.size());
        weights.add_product(Direction::forward, from, to, entries);
        return to;
    };
    // Halving comes last, where it cannot lose a tiny value that a large weight multiplies.
    const auto ends = product(Entries::plain, [](Interval v, double) { return v.lower + v.upper; });
    const auto widths = product(Entries::absolute, [](Interval v, double) { return v.width(); });
    const auto sizes = product(Entries::absolute, [](Interval, double size) { return size; });
    for (std::size_t i = 0; i < sums.size(); ++i) {
        const bool is_finite = std::isfinite(std::abs(ends[i]) + widths[i] + sizes[i]);
        sums[i].range.lower += is_finite ? (ends[i] - widths[i]) / 2 : -infinity;
        sums[i].range.upper += is_finite ? (ends[i] + widths[i]) / 2 : infinity;
        sums[i].magnitude += is_finite ? sizes[i] : infinity;
        sums[i].largest_read = std::max(sums[i].largest_read, source.largest);
    }
}

void add_over_ball(const NeuronBounds& bounds, const Weights& weights, const SourceRanges& source,
                   std::span<PartialSum> sums) {
    NeuronRow row;
    for (int i = 0; i < std::ssize(sums); ++i) {
        row.columns.clear();
        row.values.clear();
        weights.for_each_entry(i, [&](int column, double weight) {
            row.columns.push_back(column);
            row.values.push_back(weight);
            sums[i].count(weight, source.magnitudes[column]);
        });
        sums[i].range.lower -= ball_maximum(bounds, row, -1);
        sums[i].range.upper += ball_maximum(bounds, row, 1);
    }
}

void narrow_products(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    const FlatLayer& range = graph.layers[layer];
    std::map<int, std::vector<Interval>> values;
    for (const Term& term : range.terms) {
        values[term.source] = SourceRanges(graph, bounds, term.source).values;
    }
    for (int n = range.begin; n < range.end; ++n) {
        const auto [first, second] = factors_of(range.terms, n - range.begin);
        const Interval x = values[first.layer][first.index];
        const Interval y = values[second.layer][second.index];
        const double size = x.magnitude() * y.magnitude();
        bounds.error[n] = std::isfinite(size)
                              ? allowance_for(tolerance::product_allowances * size, graph.size())
                              : infinity;
        const auto [low, high] = std::minmax(
            {x.lower * y.lower, x.lower * y.upper, x.upper * y.lower, x.upper * y.upper});
        // As with a curve, rounding takes no value across zero.
        const bool keeps_sign = x.lower >= 0 && y.lower >= 0 && std::isfinite(size);
        bounds.sums[n].narrow(
            {std::max(low - bounds.error[n], keeps_sign ? 0 : -infinity), high + bounds.error[n]});
    }
}

/// Whether each of the neuron's terms is at least zero, whatever was rounded. A root needs that
/// shown without an allowance.
bool is_never_negative(const FlatGraph& graph, const NeuronBounds& bounds, int layer, int neuron) {
    const FoldingError error = graph.folding_error(neuron);
    bool holds = graph.bias[neuron] >= error.bias && (error.weights == 0 || error.is_on_entries) &&
                 std::isfinite(bounds.error[neuron]);
    graph.for_each_entry(layer, neuron, [&](int source, double weight) {
        const double slack = source < graph.input_size() ? bounds.error[source] : 0;
        holds =
            holds && weight > error.weights && value_range(graph, bounds, source).lower >= slack;
    });
    return holds;
}

/// The checker works out the intervals itself. But the relaxations of later leaves depend on the
/// ranges of unstable neurons and of curves, so it is told those to the last digit.
void record_intervals(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    const auto neurons = std::views::iota(graph.layers[layer].begin, graph.layers[layer].end);
    std::vector<int> unstable;
    std::ranges::copy_if(neurons, std::back_inserter(unstable), [&](int n) {
        return is_unstable(graph, bounds, n) || graph.has_curve(n);
    });
    const auto name = [&](int n) { return bounds.trail.name(n); };
    proof::Script step;
    step.code(audit::Step::intervals);
    step.list(neurons, name);
    step.list(unstable, name);
    for (const int n : unstable) {
        step.bound(bounds.sums[n].upper);
        step.bound(-bounds.sums[n].lower);
    }
    bounds.trail = bounds.trail.then(std::move(step));
}

}  // namespace

void narrow_sum(NeuronBounds& bounds, int neuron, const ProvenRange& range,
                proof::Narrowings& lemmas) {
    narrow_sum(bounds, neuron, 1, range.upper, lemmas, [&] { return range.of_upper; });
    narrow_sum(bounds, neuron, -1, -range.lower, lemmas, [&] { return range.of_lower; });
}

Proven leave_below(proof::Trail& trail, int neuron, double level) {
    Proven below{level, {trail.deciding(neuron, false, level), {}}};
    trail = trail.deciding(neuron, true, level);
    return below;
}

bool is_bending(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    const Interval range = bounds.sums[neuron];
    return graph.has_curve(neuron) &&
           !(range.width() <=
             tolerance::fixed_range * range.magnitude() + 4 * bounds.error[neuron]);
}

std::optional<int> first_outside_domain(const FlatGraph& graph, const NeuronBounds& bounds) {
    for (const FlatLayer& layer : graph.layers) {
        for (int n = layer.begin; n < layer.end && !layer.curve.is_total(); ++n) {
            if (!graph.is_spare(n) && bounds.sums[n].is_finite() &&
                !layer.curve.is_defined_on(bounds.sums[n])) {
                return n;
            }
        }
    }
    return std::nullopt;
}

std::vector<int> relaxed_neurons(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
    std::vector<int> neurons;
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
        if ((is_unstable(graph, bounds, n) || is_bending(graph, bounds, n)) && !graph.is_spare(n)) {
            neurons.push_back(n);
        }
    }
    return neurons;
}

std::vector<int> unstable_neurons(const FlatGraph& graph, const NeuronBounds& bounds, int layer) {
    std::vector<int> neurons;
    for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
        if (is_unstable(graph, bounds, n) && !graph.is_spare(n)) {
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

double read_magnitude(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    // Each allowance is at least this share of a magnitude, so it covers the slack too.
    const double slack = neuron < graph.input_size() ? bounds.error[neuron] / Rounded::share() : 0;
    // A bound over a ball starts from its centre, which a box may have left far behind.
    const double centre =
        neuron < graph.input_size() && bounds.ball ? std::abs(bounds.centre(neuron)) : 0;
    return std::max(value_range(graph, bounds, neuron).magnitude(), centre) + slack;
}

namespace {

void narrow_sums(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    const FlatLayer& range = graph.layers[layer];
    std::vector<PartialSum> sums(range.size());
    double largest = 0;
    for (const Term& term : range.terms) {
        const SourceRanges source(graph, bounds, term.source);
        largest = std::max(largest, source.largest);
        if (bounds.ball && term.source == 0) {
            add_over_ball(bounds, term.weights, source, sums);
        } else if (term.weights.kernel() != nullptr) {
            add_by_products(term.weights, source, sums);
        } else {
            add_by_rows(*term.weights.matrix(), source, sums);
        }
    }
    const auto looks_beyond_entries = [](const FoldingError& error) {
        return error.weights != 0 && !error.is_on_entries;
    };
    if (std::ranges::any_of(range.folding_error, looks_beyond_entries)) {
        for (int n = 0; n < range.begin; ++n) {
            largest = std::max(largest, read_magnitude(graph, bounds, n));
        }
    }
    for (int i = 0; i < range.size(); ++i) {
        const int n = range.begin + i;
        const PartialSum& sum = sums[i];
        const FoldingError folding =
            range.folding_error.empty() ? FoldingError{} : range.folding_error[i];
        const double size = std::abs(graph.bias[n]) + sum.magnitude;
        // A sum of nothing but zeros is exact, and must not look unstable.
        const double error =
            (size == 0 && sum.largest_read == 0 ? 0 : allowance_for(size, graph.size())) +
            2 * (folding.weights *
                     (folding.is_on_entries || folding.weights == 0 ? sum.largest_read : largest) +
                 folding.bias);
        bounds.error[n] = error;
        bounds.sums[n].narrow(
            {graph.bias[n] - error + sum.range.lower, graph.bias[n] + error + sum.range.upper});
        if (graph.has_curve(n) && !range.curve.is_total() && bounds.sums[n].lower < 0 &&
            is_never_negative(graph, bounds, layer, n)) {
            bounds.sums[n].lower = 0;
        }
    }
}

}  // namespace

void narrow_by_intervals(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    (graph.is_layer_of(Activation::product, layer) ? narrow_products : narrow_sums)(graph, layer,
                                                                                    bounds);
    if (bounds.trail) {
        record_intervals(graph, layer, bounds);
    }
}

NeuronBounds interval_bounds(const FlatGraph& graph, const Region& region, proof::Trail trail) {
    NeuronBounds bounds{.sums = std::vector<Interval>(graph.size()),
                        .error = std::vector<double>(graph.size()),
                        .ball = region.ball,
                        .trail = std::move(trail)};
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
        if (graph.is_spare(n)) {
            continue;
        }
        census.live += is_dead(graph, bounds, n) ? 0 : 1;
        census.bending += is_bending(graph, bounds, n) ? 1 : 0;
        census.unstable +=
            graph.activation[n] == Activation::relu && bounds.sums[n].straddles_zero() ? 1 : 0;
    }
    return census;
}

}  // namespace partita
