#include "rewrite/constants.hpp"

#include "graph/rounding.hpp"

namespace partita {
namespace {

/// The allowances of the intervals become folding errors for good, so they have to be small.
constexpr double most_folded_error = 1e-7;

enum class Fate : char {
    constant,
    /// A multiple of one other neuron, plus a constant.
    copy,
    kept,
    /// Kept, for a product that is.
    factor,
};

/// A neuron's value is within `error` of `scale` times that of a new neuron, plus `offset`.
struct Image {
    int neuron = -1;
    double scale = 0;
    double offset = 0;
    double error = 0;
};

class ConstantFolder {
public:
    ConstantFolder(const FlatGraph& graph, const NeuronBounds& bounds, std::span<const int> wanted)
        : graph_(graph), bounds_(bounds), fates_(graph.size(), Fate::kept), images_(graph.size()) {
        std::vector<char> is_wanted(graph.size());
        for (const int neuron : wanted) {
            is_wanted[neuron] = 1;
        }
        for (int i = 0; i < graph.input_size(); ++i) {
            fates_[i] = bounds.sums[i].width() == 0 ? Fate::constant : Fate::kept;
        }
        for (int layer = 1; layer < graph.layer_count(); ++layer) {
            for (int n = graph.layers[layer].begin; n < graph.layers[layer].end; ++n) {
                fates_[n] = is_wanted[n] != 0 ? Fate::kept : fate_of(layer, n);
            }
        }
    }

    [[nodiscard]] bool is_worth_it() const {
        bool loses_product = false;
        for (int n = graph_.input_size(); n < graph_.size(); ++n) {
            if (graph_.is_spare(n)) {
                continue;
            }
            if (!(bounds_.error[n] <= most_folded_error) ||
                !value_range(graph_, bounds_, n).is_finite()) {
                return false;
            }
            loses_product = loses_product || (graph_.activation[n] == Activation::product &&
                                              fates_[n] == Fate::copy);
        }
        return loses_product ||
               2 * std::count(fates_.begin() + graph_.input_size(), fates_.end(), Fate::constant) >
                   graph_.size() - graph_.input_size();
    }

    Rewrite fold() && {
        result_.graph = flatten(graph_with_input(graph_.input_size()));
        for (int i = 0; i < graph_.input_size(); ++i) {
            result_.originals.push_back(i);
            images_[i] = is_constant(i)
                             ? Image{.offset = bounds_.sums[i].lower, .error = bounds_.error[i]}
                             : Image{i, 1};
        }
        for (int layer = 1; layer < graph_.layer_count(); ++layer) {
            const FlatLayer& range = graph_.layers[layer];
            const bool is_linear = range.curve.function == Function::identity &&
                                   std::ranges::count(range.part_of(fates_), Fate::factor) == 0;
            for (int n = range.begin; n < range.end; ++n) {
                if (!graph_.is_spare(n)) {
                    images_[n] = image_of(
                        layer, n,
                        graph_.has_curve(n) && is_linear ? Activation::none : graph_.activation[n]);
                }
            }
            result_.graph.end_layer(range.curve);
        }
        return std::move(result_);
    }

private:
    [[nodiscard]] bool is_constant(int neuron) const { return fates_[neuron] == Fate::constant; }

    Fate fate_of(int layer, int neuron) {
        if (graph_.is_spare(neuron) || is_dead(graph_, bounds_, neuron)) {
            return Fate::constant;
        }
        if (graph_.activation[neuron] == Activation::product) {
            const auto [x, y] = graph_.factors_of(layer, neuron);
            const auto is_zero = [&](int n) {
                return value_range(graph_, bounds_, n).magnitude() == 0;
            };
            if (is_constant(x) || is_constant(y)) {
                return (is_constant(x) && is_constant(y)) || is_zero(x) || is_zero(y)
                           ? Fate::constant
                           : Fate::copy;
            }
            fates_[x] = fates_[y] = Fate::factor;
            return Fate::kept;
        }
        int varying = 0;
        graph_.for_each_entry(layer, neuron,
                              [&](int source, double) { varying += is_constant(source) ? 0 : 1; });
        const Curve& curve = graph_.layers[layer].curve;
        if (varying == 0) {
            // A step at a jump has no one value.
            return curve.has_steps() && curve.levels_in(bounds_.sums[neuron]).width() > 0
                       ? Fate::kept
                       : Fate::constant;
        }
        return varying == 1 && graph_.has_curve(neuron) && curve.function == Function::identity
                   ? Fate::copy
                   : Fate::kept;
    }

    Image image_of(int layer, int neuron, Activation activation) {
        if (is_constant(neuron)) {
            const Interval values = value_range(graph_, bounds_, neuron);
            const double middle = std::midpoint(values.lower, values.upper);
            return {.offset = middle,
                    .error = std::max(values.upper - middle, middle - values.lower)};
        }
        if (activation == Activation::product && fates_[neuron] == Fate::copy) {
            const auto [x, y] = graph_.factors_of(layer, neuron);
            const Image& fixed = images_[is_constant(x) ? x : y];
            const int other = is_constant(x) ? y : x;
            const Image& image = images_[other];
            const double error =
                std::abs(fixed.offset) * (image.error + Rounded::share() * std::abs(image.offset)) +
                fixed.error * value_range(graph_, bounds_, other).magnitude();
            return {image.neuron, fixed.offset * image.scale, fixed.offset * image.offset,
                    error + bounds_.error[neuron]};
        }

        // The neuron's own allowance covers the rounding, unless a copy's offset cancels its term.
        entries_.clear();
        Image sum{.offset = graph_.bias[neuron],
                  .error = activation == Activation::product ? 0 : bounds_.error[neuron]};
        graph_.for_each_entry(layer, neuron, [&](int source, double weight) {
            const Image& image = images_[source];
            sum.offset += weight * image.offset;
            sum.error += std::abs(weight) *
                         (image.error + Rounded::share(graph_.size()) * std::abs(image.offset));
            if (image.neuron >= 0) {
                entries_.emplace_back(image.neuron, weight * image.scale);
            }
        });
        if (fates_[neuron] == Fate::copy) {
            std::tie(sum.neuron, sum.scale) = entries_.at(0);
            return sum;
        }
        result_.originals.push_back(neuron);
        return {result_.graph.add_neuron(gathered(), sum.offset, activation, {.bias = sum.error}),
                1};
    }

    NeuronRow gathered() {
        if (!std::ranges::is_sorted(entries_)) {
            std::ranges::sort(entries_);
        }
        NeuronRow row;
        for (const auto& [column, weight] : entries_) {
            if (row.size() > 0 && row.columns.back() == column) {
                row.values.back() += weight;
            } else {
                row.columns.push_back(column);
                row.values.push_back(weight);
            }
        }
        return row;
    }

    const FlatGraph& graph_;
    const NeuronBounds& bounds_;
    std::vector<Fate> fates_;
    std::vector<Image> images_;
    std::vector<std::pair<int, double>> entries_;
    Rewrite result_;
};

}  // namespace

std::optional<Rewrite> fold_constants(const FlatGraph& graph, const NeuronBounds& bounds,
                                      std::span<const int> wanted) {
    const bool has_fixed_input =
        std::any_of(bounds.sums.begin(), bounds.sums.begin() + graph.input_size(),
                    [](Interval range) { return range.width() == 0; });
    if (!has_fixed_input || (graph.nonzeros() > most_rewritten_weights &&
                             std::ranges::any_of(graph.layers, has_kernel, &FlatLayer::terms))) {
        return std::nullopt;
    }
    ConstantFolder folder(graph, bounds, wanted);
    if (!folder.is_worth_it()) {
        return std::nullopt;
    }
    Rewrite folded = std::move(folder).fold();
    std::vector<int> goals(wanted.size());
    std::ranges::transform(wanted, goals.begin(), [&](int n) { return folded.neuron_for(n); });
    folded.graph.spare_all_but(goals);
    return folded;
}

}  // namespace partita
