#include "inputs/vnnlib/ties.hpp"

#include <cmath>
#include <map>
#include <set>

#include "graph/rounding.hpp"

namespace partita::vnnlib {
namespace {

/// That input `above` is at least input `below`, less `room`.
struct Order {
    int above = 0;
    int below = 0;
    double room = 0;
};

std::vector<Order> orders_in(const Formula& formula) {
    std::vector<Order> orders;
    for (const Constraint& constraint : formula.constraints) {
        const std::vector<Coefficient>& terms = constraint.inputs;
        if (constraint.outputs.empty() && constraint.coefficient_error == 0 && terms.size() == 2 &&
            std::abs(terms[0].value) == 1 && terms[0].value == -terms[1].value) {
            const bool ascends = terms[1].value > 0;
            orders.push_back(
                {terms[ascends ? 1 : 0].index, terms[ascends ? 0 : 1].index, constraint.constant});
        }
    }
    return orders;
}

std::vector<int> wiring_of(std::span<const Order> orders, int input_count) {
    std::vector<int> leader = in_order(input_count);
    const auto first_of = [&](int input) {
        while (leader[input] != input) {
            input = leader[input] = leader[leader[input]];
        }
        return input;
    };
    std::set<std::pair<int, int>> seen;
    for (const auto& [above, below, room] : orders) {
        if (room == 0 && seen.emplace(above, below).second && seen.contains({below, above})) {
            const auto [first, later] = std::minmax({first_of(above), first_of(below)});
            leader[later] = first;
        }
    }
    std::vector<int> wiring(input_count);
    for (int input = 0, count = 0; input < input_count; ++input) {
        wiring[input] = first_of(input) == input ? count++ : wiring[first_of(input)];
    }
    return wiring;
}

void rewire(Constraint& constraint, std::span<const int> wiring) {
    std::map<int, double> sums;
    for (const auto& [index, value] : constraint.inputs) {
        double& sum = sums[wiring[index]];
        if (sum != 0 && std::abs(sum) != std::abs(value)) {
            constraint.coefficient_error += (Rounded(sum) + value).error();
        }
        sum += value;
    }
    constraint.inputs.clear();
    for (const auto& [index, value] : sums) {
        // An error is a share of the inputs that are listed.
        if (value != 0 || constraint.coefficient_error != 0) {
            constraint.inputs.push_back({index, value});
        }
    }
}

void rewire(Formula& formula, std::span<const int> wiring) {
    for (Bound& bound : formula.bounds) {
        bound.input = wiring[bound.input];
    }
    for (Choice& choice : formula.choices) {
        for (Formula& alternative : choice) {
            rewire(alternative, wiring);
        }
    }
    for (Constraint& constraint : formula.constraints) {
        rewire(constraint, wiring);
    }
    std::erase_if(formula.constraints, [&](const Constraint& constraint) {
        const bool is_constant = constraint.inputs.empty() && constraint.outputs.empty();
        if (is_constant &&
            (constraint.strict ? constraint.constant <= 0 : constraint.constant < 0)) {
            formula.choices.emplace_back();
        }
        return is_constant;
    });
}

void add_implied_bounds(Formula& formula) {
    std::map<std::pair<int, bool>, Bound> known;
    for (const Bound& bound : formula.bounds) {
        known.try_emplace({bound.input, bound.is_upper}, bound);
    }
    for (const auto& [above, below, room] : orders_in(formula)) {
        for (const bool is_upper : {false, true}) {
            const auto source = known.find({is_upper ? above : below, is_upper});
            const int input = is_upper ? below : above;
            if (source == known.end() || known.contains({input, is_upper})) {
                continue;
            }
            Bound bound{input, is_upper, false, source->second.value, source->second.is_rounded};
            if (room != 0) {
                const double reach = room + (Rounded(room) + bound.value).error();
                bound.value += is_upper ? reach : -reach;
            }
            formula.bounds.push_back(known[{input, is_upper}] = bound);
        }
    }
}

}  // namespace

std::vector<int> tie_inputs(Formula& formula, int input_count) {
    std::vector<int> wiring = wiring_of(orders_in(formula), input_count);
    rewire(formula, wiring);
    add_implied_bounds(formula);
    return wiring;
}

}  // namespace partita::vnnlib
