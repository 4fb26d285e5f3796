#include "encode/ball_cuts.hpp"

#include "bounds/linear_bounds.hpp"

namespace partita {
namespace {

/// A column that moves one input in one direction, with what a unit of it does to a sum, and costs.
struct Move {
    int column = 0;
    double effect = 0;
    double cost = 0;
    double room = 0;
    int input = 0;
    bool is_up = false;
};

/// relu(z), or relu(-z), of one neuron.
struct Side {
    int output = 0;
    Expression is_on;
    double at_centre = 0;
    double radius = 0;
    std::vector<Move> moves;
    double sign = 1;
    /// Of its bound in terms of the moves, unless that is the sum itself.
    proof::Fact fact;
};

/// The side's value is at most `terms + if_on is_on + if_off (1 - is_on)`.
struct BallRow {
    std::vector<std::pair<const Move*, double>> terms;
    double if_on = 0;
    double if_off = 0;
};

/// A bound on `sign` times a neuron's sum, if there is one. For a first layer it is the sum itself.
std::optional<MoveBound> move_bound(const Blueprint& blueprint, int neuron, double sign) {
    const FlatGraph& graph = blueprint.graph;
    if (reads_hidden_neurons(graph, neuron)) {
        if (blueprint.moves.empty()) {
            return std::nullopt;
        }
        return sign > 0 ? blueprint.moves[neuron].of_sum : blueprint.moves[neuron].of_negation;
    }
    const NeuronRow row = graph.row(neuron);
    MoveBound bound{
        .at_centre = sign * (SparseMatrix::Row(row).dot(blueprint.assumed.ball.centre()) +
                             graph.bias[neuron]),
        .inputs = {row.columns.begin(), row.columns.end()}};
    for (const double weight : row.values) {
        bound.up.push_back(sign * weight);
        bound.down.push_back(-sign * weight);
    }
    return bound;
}

/// The sides of a neuron that have a bound in terms of the moves.
std::vector<Side> sides_of(const Blueprint& blueprint, const Encoding& encoding,
                           const EncodedRelu& relu) {
    std::vector<Side> sides;
    for (const double sign : {1, -1}) {
        const std::optional<MoveBound> bound = move_bound(blueprint, relu.neuron, sign);
        if (!bound) {
            continue;
        }
        const L1Ball& ball = *blueprint.assumed.ball.l1();
        Side side{.output = sign > 0 ? relu.output : relu.slack,
                  .is_on = sign > 0 ? variable(relu.is_active) : 1 - variable(relu.is_active),
                  .at_centre = bound->at_centre,
                  .radius = ball.radius,
                  .sign = sign,
                  .fact = bound->fact};
        side.moves.reserve(2 * bound->inputs.size());
        for (std::size_t k = 0; k < bound->inputs.size(); ++k) {
            const int i = bound->inputs[k];
            for (const bool is_up : {true, false}) {
                if (const int column = is_up ? encoding.values[i].plus : encoding.values[i].minus;
                    column != no_column) {
                    side.moves.push_back({column, is_up ? bound->up[k] : bound->down[k],
                                          ball.weight[i],
                                          encoding.model.columns[column].range.upper, i, is_up});
                }
            }
        }
        sides.push_back(std::move(side));
    }
    return sides;
}

/// The row for a price, with the arguments of min and max that are tighter at `point`.
BallRow row_at_price(const Side& side, double price, std::span<const double> point) {
    const double on = point.empty() ? 0.5 : side.is_on.at(point);
    BallRow row{.if_on = side.at_centre + price * side.radius};
    for (const Move& move : side.moves) {
        const double profit = move.effect - price * move.cost;
        const double amount = point.empty() ? 0 : point[move.column];
        if (profit > 0 && amount > move.room * on) {
            row.if_on += profit * move.room;
        } else if (profit > 0) {
            row.terms.emplace_back(&move, profit);
        } else if (amount > move.room * (1 - on)) {
            row.terms.emplace_back(&move, profit);
            row.if_off -= profit * move.room;
        }
    }
    return row;
}

Relation relation_of(const Side& side, const BallRow& row) {
    Expression bound;
    for (const auto& [move, profit] : row.terms) {
        bound.entries.push_back({move->column, profit});
    }
    return variable(side.output) <= bound + row.if_on * side.is_on + row.if_off * (1 - side.is_on);
}

/// Null if no proof is wanted. Where the side is on, its value is its sum.
proof::Fact lemma_of(const Blueprint& blueprint, int neuron, const Side& side, const BallRow& row) {
    using proof::Variable;
    const proof::Trail& trail = blueprint.assumed.trail;
    if (!trail) {
        return nullptr;
    }
    const bool is_mirror = side.sign < 0;
    MoveBound terms;
    for (const auto& [move, profit] : row.terms) {
        terms.inputs.push_back(move->input);
        terms.up.push_back(move->is_up ? profit : 0);
        terms.down.push_back(move->is_up ? 0 : profit);
    }
    proof::Form form(trail);
    form.add(Variable::value, neuron, 1)
        .add(Variable::sum, neuron, is_mirror ? -1 : 0)
        .add(is_mirror ? Variable::below : Variable::above, neuron, -row.if_on)
        .add(is_mirror ? Variable::above : Variable::below, neuron, -row.if_off);
    terms.add_to(form, -1);
    const proof::Hints off;
    const proof::Hints on = side.fact ? proof::Hints{.cited = {{side.fact, 1}}}
                                      : proof::Hints{.fixed = {{neuron, side.sign}}};
    return make_fact(trail, form, lemma_error(blueprint, neuron), neuron, is_mirror ? on : off,
                     is_mirror ? off : on);
}

/// The price whose row is tightest at `point`: that of the move at which the active side's share
/// of the radius runs out, when it takes the best moves first.
double tightest_price(const Side& side, std::span<const double> point) {
    const double on = side.is_on.at(point);
    double budget = side.radius * on;
    std::vector<std::pair<double, double>> optional_moves;
    for (const Move& move : side.moves) {
        if (const double amount = point[move.column]; amount > 0) {
            const double least = std::max(0.0, amount - move.room * (1 - on));
            budget -= move.cost * least;
            if (move.effect > 0) {
                optional_moves.emplace_back(move.effect / move.cost,
                                            move.cost * (std::min(amount, move.room * on) - least));
            }
        }
    }
    std::sort(optional_moves.rbegin(), optional_moves.rend());
    for (const auto& [gain, cost] : optional_moves) {
        budget -= cost;
        if (budget < 0) {
            return gain;
        }
    }
    return 0;
}

}  // namespace

std::vector<Row> ball_interpolation_rows(const Blueprint& blueprint, const Encoding& encoding) {
    std::vector<Row> rows;
    for (const EncodedRelu& relu : encoding.relus) {
        if (blueprint.assumed.ball.l1() == nullptr || blueprint.assumed.ball.radius() <= 0 ||
            relu.is_active == no_column || reads_hidden_neurons(blueprint.graph, relu.neuron)) {
            continue;
        }
        for (const Side& side : sides_of(blueprint, encoding, relu)) {
            if (side.at_centre <= 0) {
                const BallRow row = row_at_price(side, -side.at_centre / side.radius, {});
                rows.push_back(
                    row_of({relation_of(side, row), lemma_of(blueprint, relu.neuron, side, row)},
                           relu.name + "_ball", blueprint, relu.neuron));
            }
        }
    }
    return rows;
}

std::optional<ProvenRelation> most_violated_ball_cut(const Blueprint& blueprint,
                                                     const Encoding& encoding,
                                                     const EncodedRelu& relu,
                                                     std::span<const double> point,
                                                     double least_violation) {
    std::optional<ProvenRelation> best;
    for (const Side& side : sides_of(blueprint, encoding, relu)) {
        const BallRow row = row_at_price(side, tightest_price(side, point), point);
        Relation cut = relation_of(side, row);
        if (const double violation = cut.expression.at(point); violation > least_violation) {
            least_violation = violation;
            best = {std::move(cut), lemma_of(blueprint, relu.neuron, side, row)};
        }
    }
    return best;
}

}  // namespace partita
