#include "encode/ball_cuts.hpp"

#include "graph/linear_bounds.hpp"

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

Side side_of(const Blueprint& blueprint, const Encoding& encoding, const EncodedRelu& relu,
             double sign) {
    const L1Ball& ball = *blueprint.assumed.ball;
    const auto row = blueprint.graph.weights.row(relu.neuron);
    Side side{.output = sign > 0 ? relu.output : relu.slack,
              .is_on = sign > 0 ? variable(relu.is_active) : 1 - variable(relu.is_active),
              .at_centre = sign * (row.dot(ball.centre) + blueprint.graph.bias[relu.neuron]),
              .radius = ball.radius};
    side.moves.reserve(2 * row.size());
    const auto add_move = [&](int column, double effect, double cost) {
        if (column != no_column) {
            side.moves.push_back(
                {column, effect, cost, encoding.model.columns[column].range.upper});
        }
    };
    for (std::size_t k = 0; k < row.size(); ++k) {
        const int i = row.columns[k];
        add_move(encoding.values[i].plus, sign * row.values[k], ball.weight[i]);
        add_move(encoding.values[i].minus, -sign * row.values[k], ball.weight[i]);
    }
    return side;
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
        if ((budget -= cost) < 0) {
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
        Side side = side_of(blueprint, encoding, relu, 1);
        if (side.at_centre > 0) {
            side = side_of(blueprint, encoding, relu, -1);
        }
        rows.push_back(make_row(relu.name + "_ball",
                                row_at_price(side, -side.at_centre / side.radius, {}),
                                4 * blueprint.assumed.error[relu.neuron]));
    }
    return rows;
}

std::optional<Relation> most_violated_ball_cut(const Blueprint& blueprint, const Encoding& encoding,
                                               const EncodedRelu& relu,
                                               std::span<const double> point,
                                               double least_violation) {
    std::optional<Relation> best;
    for (const double sign : {1, -1}) {
        const Side side = side_of(blueprint, encoding, relu, sign);
        Relation cut = row_at_price(side, tightest_price(side, point), point);
        if (const double violation = cut.expression.at(point); violation > least_violation) {
            least_violation = violation;
            best = std::move(cut);
        }
    }
    return best;
}

}  // namespace partita
