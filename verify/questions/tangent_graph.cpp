#include "verify/questions/tangent_graph.hpp"

#include <map>
#include <numbers>
#include <numeric>

namespace partita {
namespace {

constexpr int no_layer = -1;

/// Lets a step's sum move off its jump, as Curve requires.
constexpr double room_at_jump = 1e-200;

bool is_increasing(const Layer& layer) {
    const Function function = layer.curve.function;
    if (layer.activation != Activation::curve) {
        return layer.activation != Activation::product;
    }
    return function == Function::identity || function == Function::tanh ||
           function == Function::sigmoid || function == Function::softplus ||
           function == Function::exp || function == Function::capped_exp ||
           (function == Function::elu && layer.curve.parameter >= 0);
}

/// The signs of a layer's slopes, from those of the layers before it.
std::vector<Signs> signs_after(const Layer& layer, std::span<const std::vector<Signs>> before) {
    std::vector<Signs> signs(layer.size());
    for (int i = 0; i < layer.size(); ++i) {
        const FoldingError error =
            layer.folding_error.empty() ? FoldingError{} : layer.folding_error[i];
        for (const Term& term : layer.terms) {
            term.weights.for_each_entry(i, [&](int column, double weight) {
                signs[i].add({weight > -error.weights, weight < error.weights},
                             before[term.source][column]);
            });
        }
        if ((error.weights != 0 && !error.is_on_entries) ||
            (signs[i].any() && !is_increasing(layer))) {
            signs[i] = {true, true};
        }
    }
    return signs;
}

/// Whether no path leads from the input to the output but through this layer.
bool is_gate(const Graph& graph, int gate) {
    std::vector<char> is_reached{1};
    for (int index = 1; index < std::ssize(graph.layers); ++index) {
        const auto reads = [&](const Term& term) { return is_reached[term.source] != 0; };
        is_reached.push_back(
            index != gate && std::ranges::any_of(graph.layers[index].terms, reads) ? 1 : 0);
    }
    return is_reached.back() == 0;
}

class TangentBuilder {
public:
    explicit TangentBuilder(const Graph& own)
        : own_(own), graph_(graph_with_input(own.input_size())) {}

    /// Adds each layer's values and slopes. Returns false if one has no slope.
    bool add_slopes(bool only_signs) {
        for (const Layer& layer : std::span(own_.layers).subspan(1)) {
            if (layer.activation == Activation::product) {
                values_.push_back(multiply(factor(layer, 0, values_), factor(layer, 1, values_)));
                slopes_.push_back(no_layer);
                continue;
            }
            const int sums = add(reading(layer, values_));
            values_.push_back(layer.activation == Activation::none
                                  ? sums
                                  : add({.terms = scaled({{sums, 1}}),
                                         .bias = zeros(sums),
                                         .activation = layer.activation,
                                         .curve = layer.curve}));
            const bool is_plain =
                layer.activation == Activation::none ||
                (layer.activation == Activation::curve &&
                 (layer.curve.function == Function::identity ||
                  (only_signs && &layer == &own_.layers.back() && is_increasing(layer))));
            slopes_.push_back(is_plain ? no_layer : slope_of(layer, sums, values_.back()));
            if (!is_plain && slopes_.back() == no_layer) {
                return false;
            }
        }
        return true;
    }

    /// Returns the layer of the outputs' slopes along one input.
    int add_direction(int input) {
        Layer seed{.terms = {{0, selection(std::vector(own_.input_size(), -1), own_.input_size())}},
                   .bias = zeros(0)};
        seed.bias[input] = 1;
        std::vector<int> tangents{add(std::move(seed))};
        for (int index = 1; index < std::ssize(own_.layers); ++index) {
            const Layer& own = own_.layers[index];
            if (own.activation == Activation::product) {
                const int one = multiply(factor(own, 0, tangents), factor(own, 1, values_));
                const int other = multiply(factor(own, 0, values_), factor(own, 1, tangents));
                tangents.push_back(
                    add({.terms = scaled({{one, 1}, {other, 1}}), .bias = zeros(one)}));
                continue;
            }
            Layer layer = reading(own, tangents);
            std::ranges::fill(layer.bias, 0);
            for (FoldingError& error : layer.folding_error) {
                error = {.weights = error.weights, .is_on_entries = error.is_on_entries};
            }
            if (slopes_[index] == no_layer) {
                tangents.push_back(add(std::move(layer)));
                continue;
            }
            layer.activation = Activation::curve;
            const int product = multiply(slopes_[index], add(std::move(layer)));
            tangents.push_back(own.activation == Activation::relu
                                   ? add({.terms = scaled({{product, -1}}), .bias = zeros(product)})
                                   : product);
        }
        return tangents.back();
    }

    TangentGraph finish(std::span<const int> directions) && {
        std::vector<int> gates;
        for (int index = 1; index < std::ssize(own_.layers); ++index) {
            if (own_.layers[index].activation == Activation::relu && is_gate(own_, index)) {
                gates.push_back(slopes_[index]);
            }
        }
        const int size = own_.output_size();
        const int first_gate = size * static_cast<int>(directions.size());
        Layer all{.bias = std::vector<double>(first_gate + gates.size())};
        for (int k = 0; k < std::ssize(directions); ++k) {
            std::vector columns(all.size(), -1);
            std::iota(columns.begin() + std::ptrdiff_t{k} * size,
                      columns.begin() + std::ptrdiff_t{k + 1} * size, 0);
            all.terms.push_back({directions[k], selection(columns, size)});
        }
        for (int k = 0; k < std::ssize(gates); ++k) {
            SparseMatrix count{.column_count = graph_.layers[gates[k]].size()};
            for (int row = 0; row < all.size(); ++row) {
                for (int column = 0; row == first_gate + k && column < count.column_count;
                     ++column) {
                    count.add(column, -1);
                }
                count.end_row();
            }
            all.terms.push_back({gates[k], std::move(count)});
        }
        add(std::move(all));
        return {.graph = std::move(graph_), .gate_count = static_cast<int>(gates.size())};
    }

private:
    using Summands = std::initializer_list<std::pair<int, double>>;

    int add(Layer layer) {
        layer.name = "slope";
        graph_.layers.push_back(std::move(layer));
        return static_cast<int>(graph_.layers.size()) - 1;
    }

    [[nodiscard]] std::vector<double> zeros(int like) const {
        return std::vector<double>(graph_.layers[like].size());
    }

    /// A layer's sums, over other layers.
    static Layer reading(const Layer& own, std::span<const int> sources) {
        Layer layer{.terms = own.terms, .bias = own.bias, .folding_error = own.folding_error};
        for (Term& term : layer.terms) {
            term.source = sources[term.source];
        }
        return layer;
    }

    [[nodiscard]] std::vector<Term> scaled(Summands summands) const {
        std::vector<Term> terms;
        for (const auto& [source, factor] : summands) {
            terms.push_back({source, diagonal(graph_.layers[source].size(), factor)});
        }
        return terms;
    }

    /// A curve of a sum, element by element.
    int apply(Curve curve, Summands summands, double bias = 0, FoldingError error = {}) {
        const int size = graph_.layers[summands.begin()->first].size();
        return add({.terms = scaled(summands),
                    .bias = std::vector(size, bias),
                    .activation = Activation::curve,
                    .curve = curve,
                    .folding_error = std::vector(size, error)});
    }

    /// The first or the second factor of each product, over other layers.
    int factor(const Layer& products, int place, std::span<const int> sources) {
        std::map<int, std::vector<int>> by_layer;
        for (int i = 0; i < products.size(); ++i) {
            const auto [layer, index] = factors_of(products.terms, i)[place];
            by_layer.try_emplace(layer, products.size(), -1).first->second[i] = index;
        }
        Layer factors{.bias = std::vector<double>(products.size()),
                      .activation = Activation::curve};
        for (const auto& [layer, columns] : by_layer) {
            factors.terms.push_back(
                {sources[layer], selection(columns, own_.layers[layer].size())});
        }
        return add(std::move(factors));
    }

    int multiply(int one, int other) {
        return add({.terms = scaled({{one, 1}, {other, 1}}),
                    .bias = zeros(one),
                    .activation = Activation::product});
    }

    /// A layer of curves that has the slopes. A ReLU's come negated.
    int slope_of(const Layer& layer, int sums, int values) {
        const Curve square{Function::power, 2};
        if (layer.activation == Activation::relu) {
            return apply({.function = Function::floor, .levels = {-1, 0}}, {{sums, -1}}, 0,
                         {.bias = room_at_jump});
        }
        switch (layer.curve.function) {
            case Function::tanh:
                return apply({}, {{apply(square, {{values, 1}}), -1}}, 1);
            case Function::sigmoid:
                return apply({}, {{apply(square, {{values, 1}}, -0.5), -1}}, 0.25);
            case Function::softplus:
                return apply({Function::sigmoid}, {{sums, 1}});
            case Function::exp:
                return values;
            case Function::sin:
                return apply({Function::cos}, {{sums, 1}});
            case Function::cos:
                return apply({Function::sin}, {{sums, -1}});
            case Function::elu:
                return layer.curve.parameter == 1 ? apply({Function::capped_exp}, {{sums, 1}})
                                                  : no_layer;
            case Function::silu: {
                const int gate = apply({Function::sigmoid}, {{sums, 1}});
                return apply({}, {{values, 1}, {gate, 1}, {multiply(values, gate), -1}});
            }
            case Function::gelu: {
                const int bell = apply({Function::exp}, {{apply(square, {{sums, 1}}), -1}});
                const int bent = multiply(bell, apply({}, {{sums, 1}}));
                return apply(
                    {},
                    {{bent, std::numbers::inv_sqrtpi}, {apply({Function::erf}, {{sums, 1}}), 0.5}},
                    0.5, {.weights = 0x1p-53, .is_on_entries = true});
            }
            default:  // The others are left to the question about two points.
                return no_layer;
        }
    }

    const Graph& own_;
    Graph graph_;
    /// By layer of the network.
    std::vector<int> values_{0};
    std::vector<int> slopes_{no_layer};
};

}  // namespace

std::optional<TangentGraph> tangent_graph(const Graph& graph, std::span<const int> inputs,
                                          bool only_signs) {
    TangentBuilder builder(graph);
    if (!builder.add_slopes(only_signs)) {
        return std::nullopt;
    }
    std::vector<int> directions;
    std::vector<Signs> all_signs;
    for (const int input : inputs) {
        directions.push_back(builder.add_direction(input));
        std::vector signs(1, std::vector<Signs>(graph.input_size()));
        signs[0][input].positive = true;
        for (const Layer& layer : std::span(graph.layers).subspan(1)) {
            signs.push_back(signs_after(layer, signs));
        }
        all_signs.insert(all_signs.end(), signs.back().begin(), signs.back().end());
    }
    TangentGraph tangent = std::move(builder).finish(directions);
    tangent.signs = std::move(all_signs);
    return tangent;
}

}  // namespace partita
