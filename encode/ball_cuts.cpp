#include "encode/ball_cuts.hpp"

#include "graph/linear_bounds.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// A column that moves one input in one direction, with what a unit of it does to a sum, and costs.
struct Move {
    int column = 0;
    double effect = 0;
    double cost = 0;
    double room = 0;
};

/// relu(z), or relu(-z), of one neuron.
struct Side {
    int output = 0;
    Expression is_on;
    double at_centre = 0;
    double radius = 0;
    std::vector<Move> moves;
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
        .at_centre = sign * (SparseMatrix::Row(row).dot(blueprint.assumed.ball->centre) +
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
        const L1Ball& ball = *blueprint.assumed.ball;
        Side side{.output = sign > 0 ? relu.output : relu.slack,
                  .is_on = sign > 0 ? variable(relu.is_active) : 1 - variable(relu.is_active),
                  .at_centre = bound->at_centre,
                  .radius = ball.radius};
        side.moves.reserve(2 * bound->inputs.size());
        const auto add_move = [&](int column, double effect, double cost) {
            if (column != no_column) {
                side.moves.push_back(
                    {column, effect, cost, encoding.model.columns[column].range.upper});
            }
        };
        for (std::size_t k = 0; k < bound->inputs.size(); ++k) {
            const int i = bound->inputs[k];
            add_move(encoding.values[i].plus, bound->up[k], ball.weight[i]);
            add_move(encoding.values[i].minus, bound->down[k], ball.weight[i]);
        }
        sides.push_back(std::move(side));
    }
    return sides;
}

/// The row for a price, with the arguments of min and max that are tighter at `point`.
Relation row_at_price(const Side& side, double price, std::span<const double> point) {
    const double on = point.empty() ? 0.5 : side.is_on.at(point);
    Expression bound;
    double if_on = side.at_centre + price * side.radius;
    double if_off = 0;
    for (const Move& move : side.moves) {
        const double profit = move.effect - price * move.cost;
        const double amount = point.empty() ? 0 : point[move.column];
        if (profit > 0 && amount > move.room * on) {
            if_on += profit * move.room;
        } else if (profit > 0) {
            bound.entries.push_back({move.column, profit});
        } else if (amount > move.room * (1 - on)) {
            bound.entries.push_back({move.column, profit});
            if_off -= profit * move.room;
        }
    }
    return variable(side.output) <= bound + if_on * side.is_on + if_off * (1 - side.is_on);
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
        if (!blueprint.assumed.ball || blueprint.assumed.ball->radius <= 0 ||
            relu.is_active == no_column || reads_hidden_neurons(blueprint.graph, relu.neuron)) {
            continue;
        }
        for (const Side& side : sides_of(blueprint, encoding, relu)) {
            if (side.at_centre <= 0) {
                rows.push_back(make_row(
                    relu.name + "_ball", row_at_price(side, -side.at_centre / side.radius, {}),
                    tolerance::cut_allowances * blueprint.assumed.error[relu.neuron]));
            }
        }
    }
    return rows;
}

std::optional<Relation> most_violated_ball_cut(const Blueprint& blueprint, const Encoding& encoding,
                                               const EncodedRelu& relu,
                                               std::span<const double> point,
                                               double least_violation) {
    std::optional<Relation> best;
    for (const Side& side : sides_of(blueprint, encoding, relu)) {
        Relation cut = row_at_price(side, tightest_price(side, point), point);
        if (const double violation = cut.expression.at(point); violation > least_violation) {
            least_violation = violation;
            best = std::move(cut);
        }
    }
    return best;
}

}  // namespace partita
