#include "encode/cuts.hpp"

#include <optional>

#include "bounds/linear_bounds.hpp"
#include "encode/ball_cuts.hpp"
#include "encode/region_rows.hpp"
#include "encode/row_lemmas.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// A group's sum, its least value when the neuron is inactive, and its greatest when active.
struct Summand {
    SparseMatrix::Row terms;
    double least_inactive = 0;
    double most_active = 0;
    const Group* group = nullptr;
};

/// A summand's share in the output is at most `sum - least_inactive * (1 - is_active)`, and at most
/// `most_active * is_active`. The most violated row takes the smaller for each, on its own.
std::optional<ProvenRelation> most_violated(const Blueprint& blueprint, const Encoding& encoding,
                                            const EncodedRelu& relu, double constant,
                                            std::span<const Summand> summands,
                                            std::span<const double> values,
                                            std::span<const double> point, double least_violation) {
    const double active = point[relu.is_active];
    std::vector<const Summand*> chosen;
    double if_active = constant;
    double if_inactive = 0;
    double most = constant * active;
    for (const Summand& summand : summands) {
        const double by_sum = summand.terms.dot(values) - summand.least_inactive * (1 - active);
        const double by_bound = summand.most_active * active;
        most += std::min(by_sum, by_bound);
        if (by_sum < by_bound) {
            chosen.push_back(&summand);
            if_inactive -= summand.least_inactive;
        } else {
            if_active += summand.most_active;
        }
    }
    if (point[relu.output] - most <= least_violation) {
        return std::nullopt;
    }
    const Expression is_active = variable(relu.is_active);
    Expression bound = if_active * is_active + if_inactive * (1 - is_active);
    for (const Summand* summand : chosen) {
        bound.add(encoding.expression(summand->terms), 1);
    }
    ProvenRelation cut{variable(relu.output) <= bound};
    if (const proof::Trail& trail = blueprint.assumed.trail) {
        NeuronInequality row{
            .neuron = relu.neuron, .if_active = if_active, .if_inactive = if_inactive};
        for (const Summand& summand : summands) {
            const bool is_chosen = std::ranges::binary_search(chosen, &summand);
            if (is_chosen || summand.group != nullptr) {
                row.parts.push_back({summand.terms.columns, is_chosen ? 1.0 : 0.0, summand.group});
            }
        }
        cut.fact = prove_row(trail, row, lemma_error(blueprint, relu.neuron));
    }
    return cut;
}

std::vector<Summand> groups_as_summands(const GroupedSum& sum) {
    std::vector<Summand> summands;
    summands.reserve(sum.groups.size());
    for (const Group& group : sum.groups) {
        summands.push_back(
            {group.terms(), group.when_inactive.lower, group.when_active.upper, &group});
    }
    return summands;
}

std::vector<Summand> inputs_as_summands(const Blueprint& blueprint, SparseMatrix::Row row) {
    std::vector<Summand> summands;
    summands.reserve(row.size());
    for (std::size_t k = 0; k < row.size(); ++k) {
        const Interval value = value_range(blueprint.graph, blueprint.assumed, row.columns[k]);
        const double at_lower = row.values[k] * value.lower;
        const double at_upper = row.values[k] * value.upper;
        summands.push_back({{row.columns.subspan(k, 1), row.values.subspan(k, 1)},
                            std::min(at_lower, at_upper),
                            std::max(at_lower, at_upper)});
    }
    return summands;
}

}  // namespace

double lemma_error(const Blueprint& blueprint, int neuron) {
    return (tolerance::cut_allowances - 1) * blueprint.assumed.error[neuron];
}

Row row_of(ProvenRelation cut, std::string name, const Blueprint& blueprint, int neuron) {
    return make_row(std::move(name), std::move(cut.relation),
                    tolerance::cut_allowances * blueprint.assumed.error[neuron],
                    {.kind = RowOrigin::Kind::cut, .fact = std::move(cut.fact)});
}

std::vector<Row> violated_cuts(const Blueprint& blueprint, const Encoding& encoding,
                               CutFamilies families, std::span<const double> point) {
    const FlatGraph& graph = blueprint.graph;
    const std::vector<double> values = values_at(encoding, point);
    std::vector<Row> cuts = violated_tangents(blueprint.assumed, encoding, point);
    for (const EncodedRelu& relu : encoding.relus) {
        const int n = relu.neuron;
        const double least = tolerance::cut_violation * blueprint.assumed.sums[n].width();
        // Where the output is already the ReLU of the sum, a row would only move the binary.
        if (relu.is_active == no_column ||
            std::min(point[relu.output], point[relu.slack]) <= least) {
            continue;
        }
        const auto keep = [&](const char* family, std::optional<ProvenRelation> cut) {
            if (cut) {
                cuts.push_back(row_of(std::move(*cut), relu.name + family, blueprint, n));
            }
        };
        if (families.ball && blueprint.assumed.ball.l1() != nullptr) {
            keep("_ball", most_violated_ball_cut(blueprint, encoding, relu, point, least));
            if (!reads_hidden_neurons(graph, n)) {
                continue;  // That was the neuron's hull, so the other families have nothing to add.
            }
        }
        if (families.partition && n < std::ssize(blueprint.sums) &&
            blueprint.sums[n].groups.size() > 1) {
            const GroupedSum& sum = blueprint.sums[n];
            keep("_partition", most_violated(blueprint, encoding, relu, sum.constant,
                                             groups_as_summands(sum), values, point, least));
        }
        if (families.hull) {
            const NeuronRow row = graph.row(n);
            keep("_hull", most_violated(blueprint, encoding, relu, graph.bias[n],
                                        inputs_as_summands(blueprint, row), values, point, least));
        }
    }
    return cuts;
}

std::optional<Row> row_of(const Cut& cut, const Blueprint& blueprint, const Encoding& encoding) {
    const FlatGraph& graph = blueprint.graph;
    const EncodedRelu* own = encoding.relu_of(cut.neuron);
    if (own == nullptr) {
        return std::nullopt;
    }
    const SparseMatrix::Row terms = cut.terms;
    const std::size_t values =
        std::ranges::lower_bound(terms.columns, graph.size()) - terms.columns.begin();
    Expression bound =
        encoding.expression({terms.columns.first(values), terms.values.first(values)}) +
        cut.constant;
    for (std::size_t k = values; k < terms.size(); ++k) {
        // The rows of ball_cuts.hpp do more than a cut on the distances.
        const EncodedRelu* relu = encoding.relu_of(terms.columns[k] - graph.size());
        if (relu == nullptr) {
            return std::nullopt;
        }
        bound.add(variable(relu->output) - variable(relu->slack), terms.values[k]);
    }
    return row_of({cut.sign * variable(own->output) <= bound, cut.fact}, own->name + "_cut",
                  blueprint, cut.neuron);
}

}  // namespace partita
