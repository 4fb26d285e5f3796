#include "graph/model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "partita/error.hpp"

namespace partita {

void require_graph(const Model& model) {
    if (!model.missing_shape.empty()) {
        throw InputError(model.missing_shape);
    }
}

Model with_tail_in_graph(Model model) {
    const int output = static_cast<int>(model.graph.layers.size()) - 1;
    Graph tail =
        model.graph_of_tail(std::exchange(model.tail, Tail::none), model.graph.output_size());
    for (Layer& layer : std::span(tail.layers).subspan(1)) {
        for (Term& term : layer.terms) {
            term.source += output;
        }
        model.graph.layers.push_back(std::move(layer));
    }
    if (std::exchange(model.merges_two_classes, false)) {
        SparseMatrix signs{.column_count = 1};
        for (const double sign : {-1, 1}) {
            signs.add(0, sign);
            signs.end_row();
        }
        const int probability = static_cast<int>(model.graph.layers.size()) - 1;
        model.graph.layers.push_back(
            {.name = "both classes", .terms = {{probability, std::move(signs)}}, .bias = {1, 0}});
        model.outputs.front().shape = {1, 2};
    }
    model.selecting_layers = 0;
    return model;
}

Network with_tail(const Network& network) {
    require_graph(network.model());
    return network.model().tail == Tail::none ? network
                                              : Network(with_tail_in_graph(network.model()));
}

std::vector<double> apply_tail(Tail tail, std::vector<double> values) {
    if (tail == Tail::sigmoid) {
        for (double& value : values) {
            value = 1 / (1 + std::exp(-value));
        }
    } else if (tail != Tail::none) {
        const double largest = *std::max_element(values.begin(), values.end());
        double total = 0;
        for (const double value : values) {
            total += std::exp(value - largest);
        }
        for (double& value : values) {
            value = tail == Tail::softmax ? std::exp(value - largest) / total
                                          : value - largest - std::log(total);
        }
    }
    return values;
}

int class_count(int output_size) { return std::max(output_size, 2); }

std::vector<double> class_scores(std::span<const double> outputs) {
    if (outputs.size() == 1) {
        return {0, outputs[0]};
    }
    return {outputs.begin(), outputs.end()};
}

int predicted_class(std::span<const double> outputs) {
    const std::vector<double> scores = class_scores(outputs);
    return static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());
}

Network::Network(Model model) : model_(std::make_shared<const Model>(std::move(model))) {}

int Network::input_size() const {
    require_graph(*model_);
    return model_->graph.input_size();
}

int Network::output_size() const {
    require_graph(*model_);
    return model_->graph.output_size();
}

std::vector<std::string> Network::input_names() const {
    std::vector<std::string> names(model_->inputs.size());
    std::ranges::transform(model_->inputs, names.begin(), &Port::name);
    return names;
}

const std::vector<std::string>& Network::class_labels() const { return model_->class_labels; }

const std::vector<std::string>& Network::notices() const { return model_->notices; }

std::vector<double> Network::evaluate(std::span<const double> input) const {
    if (std::ssize(input) != input_size()) {
        throw InputError(fmt::format("the input has {} values, but the network takes {}.",
                                     input.size(), input_size()));
    }
    return partita::evaluate(model_->graph, input);
}

}  // namespace partita
