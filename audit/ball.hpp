#pragma once

#include <span>

#include "graph/ball.hpp"

namespace partita::audit {

/// At most what a unit of an input's move gains on one side, and the range of the move.
struct Move {
    double gain = 0;
    double near = 0;
    double far = -1;
};

struct Input {
    Move up;
    Move down;
    /// Its weight in the ball, and what it pays for each unit of its weighted move.
    double cost = 0;
    double price = 0;
};

// These set the inputs' prices, and return at least what all can pay together within the ball. Any
// prices that are not negative are sound. Rounding is upwards.

/// One price: that at which the radius runs out, if the best moves come first.
double charge_moves(const L1Ball& ball, std::span<Input> inputs);

/// Each pays its gain, or less if the box would stop it, or more if the box forces it to move. By
/// Cauchy and Schwarz, all pay at most the radius times the prices' length.
double charge_moves(const L2Ball& ball, std::span<Input> inputs);

}  // namespace partita::audit
