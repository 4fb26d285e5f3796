#include "verify/problem.hpp"

#include <map>

#include "verify/exact/plateau.hpp"

namespace partita {
namespace {

int add_neuron(FlatGraph& graph, const Combination& sum, double bias, Activation activation,
               FoldingError error = {}) {
    NeuronRow row;
    for (const auto& [neuron, weight] : sum) {
        row.columns.push_back(neuron);
        row.values.push_back(weight);
    }
    return graph.add_neuron(row, bias, activation, error);
}

void add_to(Combination& sum, const Combination& other, double factor) {
    for (const auto& [neuron, weight] : other) {
        sum[neuron] += factor * weight;
    }
}

enum class Extreme { least, greatest };

/// For each list of neurons, a neuron that is their extreme, by a knock-out with a layer a round:
/// min(a, b) = a - relu(a - b), and max(a, b) = a + relu(b - a).
std::vector<int> add_extremes(FlatGraph& graph, const std::vector<std::vector<int>>& lists,
                              Extreme extreme) {
    const double sign = extreme == Extreme::greatest ? 1 : -1;
    const Activation activation = sign > 0 ? Activation::relu : Activation::hinge;
    std::vector<std::vector<Combination>> contests;
    std::size_t longest = 0;
    for (const std::vector<int>& list : lists) {
        contests.emplace_back();
        for (const int neuron : list) {
            contests.back().push_back({{neuron, 1}});
        }
        longest = std::max(longest, list.size());
    }
    for (std::size_t stride = 1; stride < longest; stride *= 2) {
        for (std::vector<Combination>& players : contests) {
            for (std::size_t a = 0; a + stride < players.size(); a += 2 * stride) {
                Combination lead;
                add_to(lead, players[a + stride], sign);
                add_to(lead, players[a], -sign);
                players[a][add_neuron(graph, lead, 0, activation)] = sign;
            }
        }
        graph.end_layer();
    }
    std::vector<int> winners;
    winners.reserve(lists.size());
    for (std::size_t k = 0; k < lists.size(); ++k) {
        winners.push_back(lists[k].size() == 1
                              ? lists[k].front()
                              : add_neuron(graph, contests[k].front(), 0, Activation::none));
    }
    if (longest > 1) {
        graph.end_layer();
    }
    return winners;
}

}  // namespace

Problem make_problem(const Graph& graph, const UnsafeCase& unsafe, bool keeps_plateaus) {
    Problem problem{.graph = flatten(graph), .region = unsafe.region};
    problem.output_layer = problem.graph.layer_count() - 1;
    const int first_output = problem.graph.layers.back().begin;
    // A margin without its plateau may no longer read a value that is undefined.
    const bool is_total = std::ranges::all_of(graph.layers, &Curve::is_total, &Layer::curve);
    std::map<std::tuple<Combination, double, double, double>, int> known;
    const auto add_margin = [&](Goal& goal, const Constraint& constraint, int index) {
        Margin margin = margin_of(constraint, first_output);
        if (constraint.strict && !keeps_plateaus && is_total) {
            if (std::optional<Margin> sloped = without_plateau(problem.graph, margin)) {
                margin = std::move(*sloped);
                goal.may_tie = true;
            }
        }
        const auto [place, is_new] = known.try_emplace(
            {margin.terms, margin.constant, margin.error.weights, margin.error.bias});
        if (is_new) {
            place->second = add_neuron(problem.graph, margin.terms, margin.constant,
                                       Activation::none, margin.error);
        }
        goal.constraints.push_back(place->second);
        goal.origins.push_back({index, std::move(margin.peels)});
    };
    std::vector<std::vector<int>> lists;
    for (const Conjunction& conjunction : unsafe.conjunctions) {
        Goal& goal = problem.goals.emplace_back();
        for (int index = 0; index < std::ssize(conjunction); ++index) {
            if (!trims_face(conjunction[index], unsafe.region)) {
                add_margin(goal, conjunction[index], index);
            }
        }
        if (goal.constraints.empty()) {
            add_margin(goal, {.constant = margin_of_empty_conjunction}, -1);
        }
        lists.push_back(goal.constraints);
    }
    problem.graph.end_layer();
    const std::vector<int> margins = add_extremes(problem.graph, lists, Extreme::least);
    for (std::size_t k = 0; k < lists.size(); ++k) {
        problem.goals[k].neuron = margins[k];
    }
    problem.graph.spare_all_but(margins);
    return problem;
}

void merge_goals(Problem& problem) {
    std::vector<int> margins;
    margins.reserve(problem.goals.size());
    for (const Goal& goal : problem.goals) {
        margins.push_back(goal.neuron);
    }
    const int greatest = add_extremes(problem.graph, {margins}, Extreme::greatest).front();
    problem.goals = {{greatest, {greatest}}};
}

}  // namespace partita
