#include "graph/ensemble.hpp"

#include <map>
#include <numeric>
#include <ranges>

namespace partita {
namespace {

bool was_rounded(const Layer& layer) {
    return std::ranges::any_of(layer.folding_error, [](const FoldingError& error) {
        return error.weights != 0 || error.bias != 0;
    });
}

bool are_one_file(const Model* a, const Model* b) {
    return a != nullptr && b != nullptr &&
           (a == b || (!a->origin.empty() && a->origin == b->origin));
}

bool is_relaxed(const Layer& layer) {
    return layer.activation == Activation::curve ? layer.curve.function != Function::identity
                                                 : layer.activation != Activation::none;
}

class Joiner {
public:
    explicit Joiner(int input_size) : graph_(graph_with_input(input_size)), origins_(1) {}

    void add(const Member& member) {
        const Model& model = member.network.model();
        std::vector<int> places{input_for(member)};
        auto counterpart = first_relaxed_.begin();
        for (Layer layer : model.graph.layers | std::views::drop(1)) {
            for (Term& term : layer.terms) {
                term.source = places[term.source];
            }
            if (is_relaxed(layer) && !outputs_.empty() && !member.point) {
                const auto twin = std::find_if(counterpart, first_relaxed_.end(), [&](int index) {
                    const Layer& known = graph_.layers[index];
                    return known.size() == layer.size() && known.activation == layer.activation &&
                           known.curve == layer.curve;
                });
                if (twin != first_relaxed_.end()) {
                    layer.twin = *twin;
                    counterpart = twin + 1;
                }
            }
            places.push_back(place(std::move(layer), &model, places));
        }
        if (outputs_.empty()) {
            std::ranges::copy_if(places, std::back_inserter(first_relaxed_),
                                 [&](int index) { return is_relaxed(graph_.layers[index]); });
        }
        outputs_.push_back(places.back());
    }

    Graph finish() && {
        int size = 0;
        for (const int output : outputs_) {
            size += graph_.layers[output].size();
        }
        std::map<int, std::vector<int>> by_source;
        int row = 0;
        for (const int output : outputs_) {
            std::vector<int>& columns = by_source.try_emplace(output, size, -1).first->second;
            const int count = graph_.layers[output].size();
            std::iota(columns.begin() + row, columns.begin() + row + count, 0);
            row += count;
        }
        Layer all{.name = "outputs", .bias = std::vector<double>(size)};
        for (const auto& [source, columns] : by_source) {
            all.terms.push_back({source, selection(columns, graph_.layers[source].size())});
        }
        graph_.layers.push_back(std::move(all));
        return std::move(graph_);
    }

private:
    int input_for(const Member& member) {
        const int size = member.network.input_size();
        if (size == graph_.input_size() && member.wiring == in_order(size)) {
            return 0;
        }
        Layer layer{.name = "input",
                    .bias = member.point ? member.point->lower : std::vector<double>(size)};
        layer.terms.push_back({0, selection(member.point ? std::vector(size, -1) : member.wiring,
                                            graph_.input_size())});
        for (int i = 0; member.point && i < size; ++i) {
            const Slack slack = member.point->slack_of(i);
            layer.folding_error.push_back({.bias = std::max(slack.below, slack.above)});
        }
        return place(std::move(layer), nullptr, {});
    }

    /// Two layers that were rounded to the same numbers are only equal if they are one node of one
    /// file. A member's own layers stay apart, as no layer may read one source twice.
    int place(Layer layer, const Model* origin, std::span<const int> taken) {
        for (int index = 1; index < std::ssize(graph_.layers); ++index) {
            const Layer& known = graph_.layers[index];
            if (std::ranges::count(taken, index) == 0 && known.activation == layer.activation &&
                known.curve == layer.curve && known.bias == layer.bias &&
                known.folding_error == layer.folding_error && known.terms == layer.terms &&
                (!was_rounded(layer) ||
                 (are_one_file(origins_[index], origin) && known.name == layer.name))) {
                return index;
            }
        }
        graph_.layers.push_back(std::move(layer));
        origins_.push_back(origin);
        return static_cast<int>(origins_.size()) - 1;
    }

    Graph graph_;
    /// By layer.
    std::vector<const Model*> origins_;
    /// The layers of the first member's relaxed neurons, and of each member's outputs.
    std::vector<int> first_relaxed_;
    std::vector<int> outputs_;
};

}  // namespace

std::vector<int> in_order(int size) {
    std::vector<int> wiring(size);
    std::iota(wiring.begin(), wiring.end(), 0);
    return wiring;
}

Network join(int input_size, std::span<const Member> members) {
    Joiner joiner(input_size);
    Model model{.unit_roundoff = 0, .selecting_layers = 1};
    for (const Member& member : members) {
        joiner.add(member);
        model.unit_roundoff = std::max(model.unit_roundoff, member.network.model().unit_roundoff);
    }
    model.graph = std::move(joiner).finish();
    return Network(std::move(model));
}

std::vector<std::int64_t> witness_shape(const Network& network) {
    require_graph(network.model());
    const std::vector<Port>& inputs = network.model().inputs;
    return inputs.size() == 1 ? inputs[0].shape : std::vector<std::int64_t>{network.input_size()};
}

}  // namespace partita
