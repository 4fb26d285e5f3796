#include "encode/row_lemmas.hpp"

#include <map>

namespace partita {
namespace {

/// On one side, the row is `on_sum` times the neuron's sum, less its parts.
proof::Hints hints_for_side(const NeuronInequality& row, double on_sum, GroupRange Group::*side) {
    proof::Hints hints{.fixed = {{row.neuron, on_sum}}};
    for (const auto& [sources, factor, group] : row.parts) {
        const double left = on_sum - factor;
        if (group != nullptr && left != 0 && (group->*side).fact(left)) {
            hints.cited.push_back({(group->*side).fact(left), std::abs(left)});
        }
    }
    return hints;
}

/// The least constant with which the row holds on one side, with an allowance for rounding.
double constant_for_side(const NeuronInequality& row, const GroupedSum& sum, double on_sum,
                         GroupRange Group::*side, double error) {
    double constant = on_sum * sum.constant;
    double largest = 0;
    for (const auto& [sources, factor, group] : row.parts) {
        const double left = on_sum - factor;
        constant += left != 0 ? std::abs(left) * (group->*side).end(left) : 0;
        largest = std::max(largest, std::abs(factor));
    }
    // The other side's factor cancels on this one, but only up to its rounding.
    return constant + (std::abs(row.on_output) + std::abs(row.on_slack) + largest) * error;
}

void add_grouped_row(const Row& row, double multiplier, const EncodedRelu& relu,
                     NeuronInequality& combination) {
    if (row.origin.group >= 0) {
        combination.parts[row.origin.group].factor = multiplier;
        return;
    }
    for (const auto& [column, coefficient] : row.expression.entries) {
        combination.on_output += column == relu.output ? multiplier * coefficient : 0;
        combination.on_slack += column == relu.slack ? multiplier * coefficient : 0;
    }
}

}  // namespace

proof::Fact prove_row(const proof::Trail& trail, const NeuronInequality& row, double error) {
    using proof::Variable;
    proof::Form form(trail);
    form.add(Variable::value, row.neuron, row.on_output)
        .add(Variable::value, row.neuron, row.on_slack)
        .add(Variable::sum, row.neuron, -row.on_slack)
        .add(Variable::above, row.neuron, -row.if_active)
        .add(Variable::below, row.neuron, -row.if_inactive);
    std::map<double, std::vector<int>> by_factor;
    for (const auto& [sources, factor, group] : row.parts) {
        by_factor[factor].insert(by_factor[factor].end(), sources.begin(), sources.end());
    }
    for (auto& [factor, sources] : by_factor) {
        std::ranges::sort(sources);
        form.add_row(row.neuron, sources, -factor);
    }
    return make_fact(trail, form, error, row.neuron,
                     hints_for_side(row, -row.on_slack, &Group::when_inactive),
                     hints_for_side(row, row.on_output, &Group::when_active));
}

proof::Hints hints_from_duals(const Blueprint& blueprint, const Encoding& encoding,
                              const LinearModel& model, std::span<const double> multipliers,
                              const proof::Trail& trail) {
    using Kind = RowOrigin::Kind;
    proof::Hints hints;
    std::map<int, NeuronInequality> combinations;
    for (std::size_t k = 0; k < multipliers.size(); ++k) {
        const Row& row = model.rows[k];
        const double multiplier = multipliers[k];
        const int neuron = row.origin.neuron;
        if (!(multiplier > 0 || (multiplier < 0 && row.is_equality))) {
            continue;
        }
        switch (row.origin.kind) {
            case Kind::implied:
                break;
            case Kind::sum:
                hints.fixed.push_back({neuron, multiplier});
                break;
            case Kind::negated_sum:
                hints.fixed.push_back({neuron, -multiplier});
                break;
            case Kind::cut:
                hints.cited.push_back({row.origin.fact, multiplier});
                break;
            case Kind::grouped:
                const auto [place, is_new] =
                    combinations.try_emplace(neuron, NeuronInequality{neuron, 0});
                for (std::size_t g = 0; is_new && g < blueprint.sums[neuron].groups.size(); ++g) {
                    const Group& group = blueprint.sums[neuron].groups[g];
                    place->second.parts.push_back({group.sources, 0, &group});
                }
                add_grouped_row(row, multiplier, *encoding.relu_of(neuron), place->second);
                break;
        }
    }
    for (auto& [neuron, row] : combinations) {
        const GroupedSum& sum = blueprint.sums[neuron];
        const double error = blueprint.assumed.error[neuron];
        row.if_active = constant_for_side(row, sum, row.on_output, &Group::when_active, error);
        row.if_inactive = constant_for_side(row, sum, -row.on_slack, &Group::when_inactive, error);
        hints.cited.push_back({prove_row(trail, row, 0), 1});
    }
    return hints;
}

}  // namespace partita
