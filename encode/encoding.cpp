#include "encode/encoding.hpp"

#include <fmt/core.h>

#include "encode/formulations.hpp"
#include "encode/region_rows.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// The wanted neurons and what they read. A neuron that is proven dead reads nothing.
std::vector<char> needed_neurons(const Blueprint& blueprint, std::span<const int> wanted) {
    const FlatGraph& graph = blueprint.graph;
    std::vector<char> needed(graph.size());
    for (const int neuron : wanted) {
        needed[neuron] = 1;
    }
    for (int n = graph.size() - 1; n >= graph.input_size(); --n) {
        if (is_dead(graph, blueprint.proven, n)) {
            needed[n] = 0;
        } else if (needed[n]) {
            for (const int source : graph.row(n).columns) {
                needed[source] = 1;
            }
        }
    }
    return needed;
}

void encode_neuron(const Blueprint& blueprint, int neuron, const std::string& name,
                   Encoding& encoding) {
    const FlatGraph& graph = blueprint.graph;
    const Interval range = blueprint.assumed.sums[neuron];
    LinearModel& model = encoding.model;
    if (!is_unstable(graph, blueprint.assumed, neuron)) {
        const Expression sum = encoding.expression(graph.row(neuron)) + graph.bias[neuron];
        const double error = blueprint.assumed.error[neuron];
        if (is_dead(graph, blueprint.assumed, neuron)) {
            // Since it is only assumed to be dead, a row has to hold it to that.
            model.rows.push_back(make_row(name + "_off", sum <= range.upper, error,
                                          {RowOrigin::Kind::negated_sum, neuron}));
        } else {
            const int value = encoding.values[neuron].plus = model.add_column({name, range});
            model.rows.push_back(make_row(name + "_sum", equal(variable(value), sum), error,
                                          {RowOrigin::Kind::sum, neuron}));
        }
        return;
    }
    EncodedRelu relu{.neuron = neuron,
                     .name = name,
                     .output = model.add_column({name, {0, range.upper}}),
                     .slack = model.add_column({name + "_slack", {0, -range.lower}})};
    const bool sliver = std::min(range.upper, -range.lower) <= tolerance::sliver * range.width();
    if (graph.activation[neuron] == Activation::relu && !sliver) {
        relu.is_active = model.add_column({name + "_active", {0, 1}, true, neuron});
    }
    formulate(blueprint, relu, encoding);
    encoding.values[neuron].plus = relu.output;
    encoding.relus.push_back(std::move(relu));
}

}  // namespace

Expression Encoding::expression(SparseMatrix::Row terms) const {
    Expression sum;
    sum.entries.reserve(terms.size() + 3);
    for (std::size_t k = 0; k < terms.size(); ++k) {
        const NeuronValue& value = values[terms.columns[k]];
        sum.constant += terms.values[k] * value.constant;
        if (value.plus != no_column) {
            sum.entries.push_back({value.plus, terms.values[k]});
        }
        if (value.minus != no_column) {
            sum.entries.push_back({value.minus, -terms.values[k]});
        }
    }
    return sum;
}

const EncodedRelu* Encoding::relu_of(int neuron) const {
    const auto place = std::ranges::lower_bound(relus, neuron, {}, &EncodedRelu::neuron);
    return place != relus.end() && place->neuron == neuron ? &*place : nullptr;
}

int Encoding::binary_count() const {
    return static_cast<int>(std::count_if(model.columns.begin(), model.columns.end(),
                                          [](const Column& column) { return column.is_binary; }));
}

Encoding encode(const Blueprint& blueprint, std::span<const int> wanted) {
    const FlatGraph& graph = blueprint.graph;
    const std::vector<char> needed = needed_neurons(blueprint, wanted);
    Encoding encoding{.values = std::vector<NeuronValue>(graph.size()), .is_encoded = needed};
    encode_region(blueprint.assumed, std::span(needed).first(graph.input_size()), encoding);
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        const FlatLayer& range = graph.layers[layer];
        for (int n = range.begin; n < range.end; ++n) {
            if (needed[n]) {
                encode_neuron(blueprint, n, fmt::format("layer{}_{}", layer, n - range.begin),
                              encoding);
            }
        }
    }
    return encoding;
}

std::vector<double> values_at(const Encoding& encoding, std::span<const double> point) {
    const auto value_of = [&](int column) { return column == no_column ? 0 : point[column]; };
    std::vector<double> values;
    values.reserve(encoding.values.size());
    for (const NeuronValue& value : encoding.values) {
        values.push_back(value.constant + value_of(value.plus) - value_of(value.minus));
    }
    return values;
}

std::vector<double> input_at(const FlatGraph& graph, const Encoding& encoding,
                             std::span<const double> point) {
    std::vector<double> values = values_at(encoding, point);
    values.resize(graph.input_size());
    return values;
}

std::vector<double> point_at(const Blueprint& blueprint, const Encoding& encoding,
                             const Activity& activity) {
    std::vector<double> point(encoding.model.columns.size());
    const auto set = [&](int column, double value) {
        if (column != no_column) {
            point[column] = value;
        }
    };
    for (int n = 0; n < blueprint.graph.size(); ++n) {
        const NeuronValue& value = encoding.values[n];
        const double offset = activity.values[n] - value.constant;
        const bool is_move =
            blueprint.assumed.ball.l1() != nullptr && n < blueprint.graph.input_size();
        set(value.plus, is_move ? std::max(offset, 0.0) : offset);
        set(value.minus, std::max(-offset, 0.0));
    }
    for (const SquareColumn& square : encoding.squares) {
        set(square.column, std::pow(square.move_at(activity.values[square.input]), 2));
    }
    for (const EncodedRelu& relu : encoding.relus) {
        set(relu.slack, std::max(-activity.sums[relu.neuron], 0.0));
        set(relu.is_active, activity.sums[relu.neuron] > 0 ? 1 : 0);
    }
    for (const GroupColumn& part : encoding.group_columns) {
        const bool holds = activity.sums[part.neuron] > 0 ? part.while_active : part.while_inactive;
        const Group& group = blueprint.sums[part.neuron].groups[part.group];
        set(part.column, holds ? group.terms().dot(activity.values) : 0);
    }
    return point;
}

}  // namespace partita
