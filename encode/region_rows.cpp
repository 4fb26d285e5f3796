#include "encode/region_rows.hpp"

#include <fmt/core.h>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

void encode_box(const NeuronBounds& bounds, std::span<const char> needed, Encoding& encoding) {
    for (int i = 0; i < std::ssize(needed); ++i) {
        const Interval range = bounds.sums[i];
        if (needed[i] && range.width() > 0) {
            encoding.values[i].plus = encoding.model.add_column({fmt::format("x{}", i), range});
        } else {
            encoding.values[i].constant = range.lower;
        }
    }
}

/// x = centre + up - down, which makes the ball one row.
void encode_moves(const L1Ball& ball, const NeuronBounds& bounds, std::span<const char> needed,
                  Encoding& encoding) {
    Expression distance;
    const auto add_move = [&](int i, const char* direction, double room) {
        if (!needed[i] || room <= 0) {
            return no_column;
        }
        const int column =
            encoding.model.add_column({fmt::format("x{}_{}", i, direction), {0, room}});
        distance.entries.push_back({column, ball.weight[i]});
        return column;
    };
    for (int i = 0; i < std::ssize(needed); ++i) {
        encoding.values[i] = {.constant = ball.centre[i],
                              .plus = add_move(i, "up", bounds.sums[i].upper - ball.centre[i]),
                              .minus = add_move(i, "down", ball.centre[i] - bounds.sums[i].lower)};
    }
    encoding.model.rows.push_back(make_row("radius", distance <= ball.radius, 0));
}

void encode_squares(const L2Ball& ball, const NeuronBounds& bounds, std::span<const char> needed,
                    Encoding& encoding) {
    encode_box(bounds, needed, encoding);
    Expression total;
    for (int i = 0; i < std::ssize(needed); ++i) {
        SquareColumn square{no_column, i, ball.centre[i], ball.weight[i] / ball.radius};
        if (encoding.values[i].plus == no_column || !std::isfinite(square.per_unit)) {
            continue;
        }
        const double far =
            std::max(square.move_at(bounds.sums[i].upper), -square.move_at(bounds.sums[i].lower));
        const double most = Rounded(std::min(far * far, 1.0)).upper();
        square.column = encoding.model.add_column({fmt::format("x{}_square", i), {0, most}});
        total.entries.push_back({square.column, 1});
        encoding.squares.push_back(square);
    }
    encoding.model.rows.push_back(make_row("radius", total <= 1, allowance_for(1)));
}

}  // namespace

void encode_region(const NeuronBounds& bounds, std::span<const char> needed, Encoding& encoding) {
    bounds.ball.visit([&] { encode_box(bounds, needed, encoding); },
                      [&](const L1Ball& ball) { encode_moves(ball, bounds, needed, encoding); },
                      [&](const L2Ball& ball) { encode_squares(ball, bounds, needed, encoding); });
}

std::vector<Row> violated_tangents(const NeuronBounds& bounds, const Encoding& encoding,
                                   std::span<const double> point) {
    const auto move_of = [&](const SquareColumn& square) {
        return square.move_at(point[encoding.values[square.input].plus]);
    };
    double length = 0;
    for (const SquareColumn& square : encoding.squares) {
        length = std::hypot(length, move_of(square));
    }
    std::vector<Row> rows;
    if (!(length > 1 + tolerance::outside_ball)) {
        return rows;
    }
    // The violations add up to twice the excess, so those far below their share can wait.
    const double least = (length - 1) / static_cast<double>(encoding.squares.size());
    for (const SquareColumn& square : encoding.squares) {
        const double touch = move_of(square) / length;
        const double slope = 2 * touch * square.per_unit;
        if (touch * (2 * move_of(square) - touch) - point[square.column] > least) {
            const Expression move = variable(encoding.values[square.input].plus) - square.centre;
            const double size = 2 * std::abs(slope) * bounds.sums[square.input].magnitude() + 1;
            rows.push_back(make_row(fmt::format("x{}_tangent", square.input),
                                    slope * move - touch * touch <= variable(square.column),
                                    allowance_for(size)));
        }
    }
    return rows;
}

}  // namespace partita
