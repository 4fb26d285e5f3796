#include "onnx_import/algebra/builder.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <set>

#include "curves/enclosure.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "onnx_import/algebra/fuse.hpp"
#include "onnx_import/shape.hpp"

namespace partita::onnx_import {
namespace {

/// The most entries that the product of two factors may have and still be folded. A linear layer
/// costs every later stage a little, so small products always are.
std::int64_t room_for_folding(std::int64_t first_entries, std::int64_t second_entries) {
    constexpr std::int64_t small_product = 4096;
    return 2 * (first_entries + second_entries) + small_product;
}

/// About a tenth of a second. A product that takes longer is not worth the layer that it saves.
constexpr std::int64_t max_folding_work = std::int64_t{1} << 24;
/// What even an empty layer takes in memory. One recurrent node can ask for millions.
constexpr std::int64_t numbers_of_a_layer = 200;

/// Multiplications that store nothing are spent at this discount, which bounds the time.
constexpr std::int64_t work_per_number = 8;

bool is_exact_and_ordered(const LinearMap& map) {
    for (int i = 0; i < map.matrix.row_count(); ++i) {
        const auto columns = map.matrix.row(i).columns;
        if (std::adjacent_find(columns.begin(), columns.end(), std::greater_equal()) !=
            columns.end()) {
            return false;
        }
    }
    return map.errors.empty();
}

Values constant_relu(const Affine& values) {
    Affine result;
    for (int i = 0; i < values.size(); ++i) {
        const Rounded sum = values.offset(i);
        result.append(sum.value <= -sum.error ? Rounded{}
                                              : Rounded{std::max(sum.value, 0.0), sum.error});
    }
    return share(std::move(result));
}

Values constant_curve(const Affine& values, const Curve& curve) {
    Affine result;
    for (int i = 0; i < values.size(); ++i) {
        const Rounded t = values.offset(i);
        const double reach = t.error == 0 ? 0 : sum_up(t.error, 0x1p-52 * magnitude(t));
        const Interval range = values_of(curve, {t.value - reach, t.value + reach});
        const double value = curve.at(t.value).value;
        result.append({value, sum_up(std::max(range.upper - value, value - range.lower), 0)});
    }
    require_finite(result);
    return share(std::move(result));
}

/// A runtime's rounding can take a sum across a jump, so it gets that much error. This also lets
/// the engines leave out the jumps themselves.
Values with_doubt(Affine sums) {
    constexpr double share_of_terms = tolerance::step_doubt / 2;
    sums.layer = -1;
    sums.errors.resize(sums.size());
    for (int i = 0; i < sums.size(); ++i) {
        FoldingError& error = sums.errors[i];
        for (const double weight : sums.row(i).values) {
            error.weights = sum_up(error.weights, share_of_terms * std::abs(weight));
        }
        error.bias = sum_up(error.bias,
                            share_of_terms * std::abs(sums.bias[i]) + partita::Rounded::underflow);
    }
    return share(std::move(sums));
}

}  // namespace

Builder::Builder(int input_size, Budget& budget) : budget_(budget) {
    budget_.spend(input_size);
    input_ = add_layer(share({.bias = std::vector<double>(input_size)}), Activation::none);
    layers_.front().sums = nullptr;
}

void Builder::set_name(const std::string& name) {
    constexpr std::size_t longest = 1000;
    name_ = name.substr(0, longest);
}

Values Builder::apply(LinearMap map, const Values& values) {
    if (values->layer >= 0 && is_exact_and_ordered(map)) {
        // The usual case: the map already is the product.
        const int first_neuron = layers_[values->layer].first_neuron;
        for (int& column : map.matrix.columns) {
            column += first_neuron;
        }
        std::vector<double> bias(map.matrix.row_count());
        return share({.weights = std::make_shared<const SparseMatrix>(std::move(map.matrix)),
                      .bias = std::move(bias)});
    }
    const std::int64_t room = room_for_folding(std::ssize(map.matrix.values), values->nonzeros());
    const std::int64_t work = Multiplier::work(map, *values);
    std::int64_t entries = work;
    if (work > room && work <= max_folding_work) {
        budget_.spend(work / work_per_number);
        entries = multiplier_.entries(map, *values);
    }
    if (entries > room) {
        return apply(std::move(map), linear_layer(values));
    }
    // The map was spent for, and is released here.
    budget_.spend(std::max<std::int64_t>(entries - std::ssize(map.matrix.values), 0));
    return share(multiplier_.multiply(map, *values, entries));
}

Values Builder::convolve(const Kernel::Shape& shape, Windows windows, const Affine& weights,
                         const WeightPlace& place_of, const Values& values) {
    const int source = (values->layer >= 0 ? values : linear_layer(values))->layer;
    const int sites = windows.count();
    const int size = size_of(Shape{shape.repeats, shape.groups, shape.outputs, sites});
    budget_.spend(size);
    budget_.spend(weights.size());
    std::vector<double> channel_errors(shape.groups * shape.outputs);
    Kernel kernel(shape, std::move(windows), [&](int group, int output, int input, int element) {
        const Rounded weight =
            weights.offset(static_cast<int>(place_of(group, output, input, element)));
        if (weight.error != 0) {
            double& error = channel_errors[group * shape.outputs + output];
            error = sum_up(error, weight.error);
        }
        return weight.value;
    });
    Affine sums;
    sums.bias.reserve(size);
    for (int plane = 0; plane < size / sites; ++plane) {
        for (int site = 0; site < sites; ++site) {
            sums.append({}, {.weights = channel_errors[plane % channel_errors.size()]});
        }
    }
    Values result = add_layer(share(std::move(sums)), Activation::none);
    stored_ += std::ssize(kernel.weights<double>()) + std::ssize(kernel.rows().windows.taps);
    layers_.back().kernel = {source, Weights(std::move(kernel))};
    return result;
}

Values Builder::select(const Values& values, std::span<const int> positions) {
    bool unchanged = std::ssize(positions) == values->size();
    std::int64_t entries = 0;
    for (int i = 0; i < std::ssize(positions); ++i) {
        unchanged = unchanged && positions[i] == i;
        entries += std::ssize(values->row(positions[i]).columns);
    }
    if (unchanged) {
        return values;
    }
    const bool denser = entries > room_for_folding(std::ssize(positions), values->nonzeros());
    return copy_rows(denser ? *linear_layer(values) : *values, positions, budget_);
}

Values Builder::add(const Values& first, const Values& second) {
    if (second->is_constant()) {
        return shift(first, *second, budget_);
    }
    if (first->is_constant()) {
        return shift(second, *first, budget_);
    }
    const int size = first->size();
    LinearMap map(size, 2 * size, budget_);
    for (int i = 0; i < size; ++i) {
        map.add(i, {1});
        map.add(size + i, {1});
        map.end_row();
    }
    // A sum that runs through many residual blocks would otherwise repeat the weights of them all.
    const auto summand = [&](const Values& values) {
        return reads_many_layers(*values) ? linear_layer(values) : values;
    };
    return apply(std::move(map), stack(std::array{summand(first), summand(second)}, budget_));
}

Values Builder::scale(const Values& values, const Affine& factors) {
    LinearMap map(values->size(), values->size(), budget_);
    for (int i = 0; i < values->size(); ++i) {
        map.add(i, factors.offset(i));
        map.end_row();
    }
    return apply(std::move(map), values);
}

Values Builder::scale(const Values& values, Rounded factor) {
    if (factor.value == 1 && factor.error == 0) {
        return values;
    }
    budget_.spend(values->size());
    Affine factors;
    for (int i = 0; i < values->size(); ++i) {
        factors.append(factor);
    }
    require_finite(factors);
    return scale(values, factors);
}

Values Builder::relu(const Values& values) {
    if (values->size() == 0 ||
        (values->layer >= 0 && layers_[values->layer].activation == Activation::relu)) {
        return values;
    }
    if (values->is_constant()) {
        budget_.spend(values->size());
        return constant_relu(*values);
    }
    return add_layer(values, Activation::relu);
}

Values Builder::curve(const Values& values, const Curve& curve) {
    if (values->size() == 0) {
        return values;
    }
    budget_.spend(values->size());
    if (values->is_constant()) {
        return constant_curve(*values, curve);
    }
    return add_layer(curve.has_steps() ? with_doubt(*values) : values, Activation::curve, curve);
}

Values Builder::factor(const Values& values) {
    bool is_plain = values->is_exact();
    for (int i = 0; i < values->size() && is_plain; ++i) {
        const SparseMatrix::Row row = values->row(i);
        is_plain = row.size() == 1 && row.values[0] == 1 && values->bias[i] == 0 &&
                   layers_[layer_of(layers_, row.columns[0])].activation == Activation::curve;
    }
    if (is_plain) {
        return values;
    }
    Values& layer = factor_layers_[values];
    if (!layer) {
        layer = add_layer(values, Activation::curve);
        stored_ += layer->numbers();
    }
    return layer;
}

Values Builder::multiply(const Values& first, const Values& second,
                         std::span<const std::array<int, 2>> pairs) {
    LinearMap both(std::ssize(pairs), 2 * std::ssize(pairs), budget_);
    if (pairs.empty()) {
        return share({});
    }
    const Values x = factor(first);
    Values y = factor(second);
    const auto neurons_of = [&](std::array<int, 2> pair) {
        return std::minmax({x->row(pair[0]).columns[0], y->row(pair[1]).columns[0]});
    };
    // A row cannot name one neuron twice.
    if (std::ranges::any_of(
            pairs, [](auto neurons) { return neurons.first == neurons.second; }, neurons_of)) {
        y = add_layer(y, Activation::curve);
    }
    for (const std::array<int, 2> pair : pairs) {
        const auto [earlier, later] = neurons_of(pair);
        both.add(earlier, {1});
        both.add(later, {1});
        both.end_row();
    }
    return add_layer(share({.weights = std::make_shared<const SparseMatrix>(std::move(both.matrix)),
                            .bias = std::vector<double>(pairs.size())}),
                     Activation::product);
}

Values Builder::shorten(const Values& values) {
    return values->nonzeros() > 2 * std::int64_t{values->size()} ? linear_layer(values) : values;
}

Graph Builder::finish(Values output) {
    if (output->layer > 0) {
        layers_.resize(output->layer + 1);
    } else {
        add_layer(output, Activation::none);
    }
    output.reset();
    linear_layers_.clear();
    factor_layers_.clear();
    Graph graph = assemble(std::move(layers_), budget_);
    fuse_kernels(graph);
    return graph;
}

Values Builder::add_layer(const Values& sums, Activation activation, const Curve& curve) {
    const int first = layers_.empty() ? 0 : layers_.back().first_neuron + layers_.back().size;
    const int size = sums->size();
    budget_.spend(numbers_of_a_layer);
    LinearMap identity(size, size, budget_);
    for (int i = 0; i < size; ++i) {
        identity.add(first + i, {1});
        identity.end_row();
    }
    layers_.push_back({.name = name_,
                       .first_neuron = first,
                       .size = size,
                       .sums = sums,
                       .activation = activation,
                       .curve = curve});
    stored_ += sums->numbers() + numbers_of_a_layer;
    multiplier_.resize(first + size);
    return share({.weights = std::make_shared<const SparseMatrix>(std::move(identity.matrix)),
                  .bias = std::vector<double>(size),
                  .layer = static_cast<int>(layers_.size()) - 1});
}

Values Builder::linear_layer(const Values& values) {
    Values& layer = linear_layers_[values];
    if (!layer) {
        require_finite(*values);
        layer = add_layer(values, Activation::none);
        stored_ += layer->numbers();
    }
    return layer;
}

bool Builder::reads_many_layers(const Affine& values) const {
    constexpr std::size_t many = 4;
    std::set<int> sources;
    for (int i = 0; i < values.size() && sources.size() < many; ++i) {
        const auto columns = values.row(i).columns;
        for (auto column = columns.begin(); column != columns.end();) {
            const int source = layer_of(layers_, *column);
            sources.insert(source);
            column = std::lower_bound(column, columns.end(),
                                      layers_[source].first_neuron + layers_[source].size);
        }
    }
    return sources.size() >= many;
}

}  // namespace partita::onnx_import
