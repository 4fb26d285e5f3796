#include "rewrite/mirrors.hpp"

#include <algorithm>
#include <cmath>
#include <compare>
#include <map>
#include <numeric>
#include <ranges>

namespace partita {
namespace {

constexpr int no_neuron = -1;

/// The sign of a neuron's first weight. Times these signs, a sum and its mirror are equal.
double leading_sign(const Layer& layer, int neuron) {
    for (const Term& term : layer.terms) {
        if (const auto row = term.weights.matrix()->row(neuron); row.size() > 0) {
            return std::copysign(1, row.values[0]);
        }
    }
    return 1;
}

/// Orders two neurons' sums, each times its sign.
std::partial_ordering compare_sums(const Layer& layer, std::span<const double> signs, int a,
                                   int b) {
    auto order = signs[a] * layer.bias[a] <=> signs[b] * layer.bias[b];
    for (std::size_t t = 0; t < layer.terms.size() && std::is_eq(order); ++t) {
        const auto first = layer.terms[t].weights.matrix()->row(a);
        const auto second = layer.terms[t].weights.matrix()->row(b);
        order = first.size() <=> second.size();
        for (std::size_t k = 0; k < first.size() && std::is_eq(order); ++k) {
            order = std::pair(first.columns[k], signs[a] * first.values[k]) <=>
                    std::pair(second.columns[k], signs[b] * second.values[k]);
        }
    }
    return order;
}

/// By neuron of a layer: the first whose sum is the same up to its sign and, if that sign differs,
/// the first whose sum is just the same. Its value is the first's ReLU plus the second's sum.
struct Copies {
    std::vector<int> original;
    std::vector<int> mirror;

    [[nodiscard]] bool has_mirrors() const {
        return std::ranges::any_of(mirror, [](int neuron) { return neuron != no_neuron; });
    }
};

Copies find_copies(const Layer& layer) {
    Copies copies{std::vector<int>(layer.size()), std::vector(layer.size(), no_neuron)};
    std::iota(copies.original.begin(), copies.original.end(), 0);
    std::vector<int> exact;
    std::vector<double> signs(layer.size());
    for (int i = 0; i < layer.size() && layer.activation == Activation::relu; ++i) {
        // Sums that were rounded may differ in the file.
        if (layer.folding_error.empty() ||
            layer.folding_error[i].weights + layer.folding_error[i].bias == 0) {
            exact.push_back(i);
            signs[i] = leading_sign(layer, i);
        }
    }
    std::ranges::stable_sort(
        exact, [&](int a, int b) { return std::is_lt(compare_sums(layer, signs, a, b)); });
    int original = no_neuron;
    int mirror = no_neuron;
    for (const int i : exact) {
        if (original == no_neuron || std::is_neq(compare_sums(layer, signs, original, i))) {
            original = i;
            mirror = no_neuron;
        }
        copies.original[i] = original;
        if (signs[i] != signs[original]) {
            copies.mirror[i] = mirror = mirror == no_neuron ? i : mirror;
        }
    }
    return copies;
}

/// Adds `weight` to `sum`, and what that rounds to `error`, by Knuth's two-sum.
void add_weight(double& sum, double weight, FoldingError& error) {
    const double total = sum + weight;
    const double added = total - sum;
    if (const double lost = (sum - (total - added)) + (weight - added); lost != 0) {
        error.weights = std::nextafter(error.weights + std::abs(lost), HUGE_VAL);
    }
    sum = total;
}

/// Copies a graph layer by layer, with each neuron's readers turned to those that stand in for it.
class GraphRewriter {
public:
    GraphRewriter(const Graph& graph, int kept_layers) : images_(graph.layers.size()) {
        for (int index = 0; index < kept_layers; ++index) {
            graph_.layers.push_back(graph.layers[index]);
            std::vector<int> neurons(graph.layers[index].size());
            std::iota(neurons.begin(), neurons.end(), 0);
            images_[index].push_back({index, std::move(neurons)});
        }
    }

    /// A layer of the old graph, reading the new one.
    [[nodiscard]] Layer redirected(const Layer& old) const {
        Layer layer{.name = old.name,
                    .bias = old.bias,
                    .activation = old.activation,
                    .folding_error = old.folding_error,
                    .twin = old.twin > 0 && !images_[old.twin].empty()
                                ? images_[old.twin].back().layer
                                : 0};
        layer.folding_error.resize(layer.size());
        for (FoldingError& error : layer.folding_error) {
            error.is_on_entries = error.is_on_entries || error.weights == 0;
        }
        for (const Term& term : old.terms) {
            for (const Image& image : images_[term.source]) {
                layer.terms.push_back(
                    {image.layer, gathered(*term.weights.matrix(), image, layer.folding_error)});
            }
        }
        return layer;
    }

    /// Adds a layer to the image of the old layer `index`, of which `layer` is `redirected`. Neuron
    /// `stand_ins[i]`, if any, is a summand of neuron i. A stand-in stands in for itself.
    void add(int index, const Layer& layer, std::vector<int> stand_ins, Activation activation) {
        std::vector<int> kept;
        for (int i = 0; i < layer.size(); ++i) {
            if (stand_ins[i] == i) {
                stand_ins[i] = static_cast<int>(kept.size());
                kept.push_back(i);
            } else if (stand_ins[i] != no_neuron) {
                stand_ins[i] = stand_ins[stand_ins[i]];
            }
        }
        if (!kept.empty()) {
            images_[index].push_back(
                {static_cast<int>(graph_.layers.size()), std::move(stand_ins)});
            Layer& part = graph_.layers.emplace_back(part_of(layer, kept, activation));
            part.twin =
                activation == layer.activation && part.size() == graph_.layers[layer.twin].size()
                    ? layer.twin
                    : 0;
        }
    }

    /// By neuron of the old graph, with both graphs' neurons numbered throughout.
    [[nodiscard]] std::vector<Folding::Image> flat_images(const Graph& old) const {
        std::vector<int> starts{0};
        for (const Layer& layer : graph_.layers) {
            starts.push_back(starts.back() + layer.size());
        }
        std::vector<Folding::Image> all;
        for (std::size_t index = 0; index < images_.size(); ++index) {
            for (int i = 0; i < old.layers[index].size(); ++i) {
                Folding::Image& flat = all.emplace_back(Folding::Image{no_neuron, no_neuron});
                for (const Image& image : images_[index]) {
                    if (image.neurons[i] != no_neuron) {
                        flat = {starts[image.layer] + image.neurons[i], flat.original};
                    }
                }
            }
        }
        return all;
    }

    Graph finish() && { return std::move(graph_); }

private:
    /// A new layer, and for each neuron of an old one the neuron there that is a summand of it.
    struct Image {
        int layer = 0;
        std::vector<int> neurons;
    };

    [[nodiscard]] SparseMatrix gathered(const SparseMatrix& weights, const Image& image,
                                        std::span<FoldingError> errors) const {
        SparseMatrix matrix{.column_count = graph_.layers[image.layer].size()};
        for (int i = 0; i < weights.row_count(); ++i) {
            const auto row = weights.row(i);
            std::map<int, double> sums;
            for (std::size_t k = 0; k < row.size(); ++k) {
                if (const int column = image.neurons[row.columns[k]]; column != no_neuron) {
                    add_weight(sums[column], row.values[k], errors[i]);
                }
            }
            for (const auto& [column, weight] : sums) {
                matrix.add(column, weight);
                errors[i].is_on_entries = errors[i].is_on_entries && weight != 0;
            }
            matrix.end_row();
        }
        return matrix;
    }

    static Layer part_of(const Layer& layer, std::span<const int> neurons, Activation activation) {
        Layer part{.name = layer.name, .activation = activation};
        for (const int i : neurons) {
            part.bias.push_back(layer.bias[i]);
            part.folding_error.push_back(layer.folding_error[i]);
        }
        for (const Term& term : layer.terms) {
            SparseMatrix matrix{.column_count = term.weights.matrix()->column_count};
            for (const int i : neurons) {
                const auto row = term.weights.matrix()->row(i);
                for (std::size_t k = 0; k < row.size(); ++k) {
                    matrix.add(row.columns[k], row.values[k]);
                }
                matrix.end_row();
            }
            part.terms.push_back({term.source, std::move(matrix)});
        }
        if (part.terms.empty()) {
            // A layer that is constant still hangs on the input.
            part.terms.push_back(
                {0, SparseMatrix{.row_starts = std::vector(neurons.size() + 1, 0)}});
        }
        return part;
    }

    Graph graph_;
    /// By old layer.
    std::vector<std::vector<Image>> images_;
};

/// Merging one layer's copies can make copies of its readers.
void merge_copies(const Graph& graph, Folding& folding) {
    GraphRewriter rewriter(graph, folding.kept_layers);
    for (int index = folding.kept_layers; index < std::ssize(graph.layers); ++index) {
        const Layer layer = rewriter.redirected(graph.layers[index]);
        Copies copies = find_copies(layer);
        if (index + 1 == std::ssize(graph.layers)) {
            std::iota(copies.original.begin(), copies.original.end(), 0);
        } else {
            rewriter.add(index, layer, std::move(copies.mirror), Activation::none);
        }
        rewriter.add(index, layer, std::move(copies.original), layer.activation);
    }
    folding.images = rewriter.flat_images(graph);
    folding.merged = std::move(rewriter).finish();
}

void drop_unread_neurons(Folding& folding) {
    const Graph& graph = folding.merged;
    std::vector<std::vector<int>> kept;
    kept.reserve(graph.layers.size());
    for (const Layer& layer : graph.layers) {
        kept.emplace_back(layer.size(), no_neuron);
    }
    const auto keep_all = [&](int index) { std::iota(kept[index].begin(), kept[index].end(), 0); };
    const int last = static_cast<int>(graph.layers.size()) - 1;
    keep_all(last);
    for (int index = last; index >= folding.kept_layers; --index) {
        const Layer& layer = graph.layers[index];
        // Such an error is a share of values that the row has no entry for.
        const bool needs_all = std::ranges::any_of(layer.folding_error, [](const auto& error) {
            return error.weights > 0 && !error.is_on_entries;
        });
        for (const Term& term : layer.terms) {
            if (needs_all) {
                keep_all(term.source);
            }
            for (int i = 0; i < layer.size(); ++i) {
                if (kept[index][i] == no_neuron) {
                    continue;
                }
                for (const int column : term.weights.matrix()->row(i).columns) {
                    kept[term.source][column] = column;
                }
            }
        }
    }
    GraphRewriter rewriter(graph, folding.kept_layers);
    for (int index = folding.kept_layers; index <= last; ++index) {
        const Layer& layer = graph.layers[index];
        rewriter.add(index, rewriter.redirected(layer), std::move(kept[index]), layer.activation);
    }
    const std::vector<Folding::Image> images = rewriter.flat_images(graph);
    std::ranges::copy_if(std::views::iota(0, static_cast<int>(images.size())),
                         std::back_inserter(folding.places),
                         [&](int n) { return images[n].original != no_neuron; });
    folding.graph = std::move(rewriter).finish();
}

/// A sum of weights that overflows leaves an error that is not a number.
bool has_overflowed(const Layer& layer) {
    return !std::ranges::all_of(layer.folding_error,
                                [](const auto& error) { return std::isfinite(error.weights); });
}

}  // namespace

std::optional<Folding> fold_mirrors(const Graph& graph) {
    // Where weights cancel, nothing would be left to read a value that may be undefined.
    if (!std::ranges::all_of(graph.layers, &Curve::is_total, &Layer::curve)) {
        return std::nullopt;
    }
    const auto stays = [](const Layer& layer) {
        return has_kernel(layer.terms) || is_curved(layer.activation);
    };
    const auto first = std::find_if(graph.layers.rbegin(), graph.layers.rend() - 1, stays).base();
    if (first == graph.layers.end() ||
        std::none_of(first, graph.layers.end() - 1, [](const Layer& layer) {
            return layer.activation == Activation::relu && find_copies(layer).has_mirrors();
        })) {
        return std::nullopt;
    }
    Folding folding{.kept_layers = static_cast<int>(first - graph.layers.begin())};
    merge_copies(graph, folding);
    if (std::ranges::any_of(folding.merged.layers, has_overflowed)) {
        return std::nullopt;
    }
    drop_unread_neurons(folding);
    return folding;
}

}  // namespace partita
