#include "bounds/ball_maximum.hpp"

namespace partita {
namespace {

/// Moving an input as far as the box allows: what that gains for each unit of the radius, and the
/// units.
struct Errand {
    double gain = 0;
    double cost = 0;
};

/// A fractional knapsack: the radius goes to the inputs that gain most for it. Returns the gain.
double spend(const L1Ball& ball, std::span<Errand> errands) {
    std::ranges::make_heap(errands, {}, &Errand::gain);
    double total = 0;
    for (double budget = ball.radius; budget > 0 && !errands.empty();) {
        std::ranges::pop_heap(errands, {}, &Errand::gain);
        const Errand& best = errands.back();
        total += best.gain * std::min(budget, best.cost);
        budget -= best.cost;
        errands = errands.first(errands.size() - 1);
    }
    return total;
}

/// Each input moves in proportion to its gain, until it meets the box. For any u >= 0, the gain is
/// at most radius |u| + sum((gain - u) cost), which is what this returns.
double spend(const L2Ball& ball, std::span<Errand> errands) {
    constexpr int most_rounds = 30;
    double unit = 0;
    for (const Errand& errand : errands) {
        unit = std::max(unit, errand.gain);
    }
    if (unit == 0 || ball.radius == 0) {
        return 0;
    }
    // In units of the largest gain and of the radius, no square overflows.
    double price = infinity;
    for (int round = 0; round < most_rounds; ++round) {
        double free = 0;
        double left = 1;
        for (const Errand& errand : errands) {
            const double gain = errand.gain / unit;
            const double room = errand.cost / ball.radius;
            const bool is_stopped = gain > price * room;
            free += is_stopped ? 0 : gain * gain;
            left -= is_stopped ? room * room : 0;
        }
        if (!(std::sqrt(free / left) < price)) {
            break;
        }
        price = std::sqrt(free / left);
    }
    double squares = std::numeric_limits<double>::min();
    double rest = 0;
    for (const Errand& errand : errands) {
        const double gain = errand.gain / unit;
        const double charge = std::min(gain, price * (errand.cost / ball.radius));
        squares += charge * charge;
        rest += std::max(errand.gain - charge * unit, 0.0) * errand.cost;
    }
    return ball.radius * std::sqrt(squares) * unit + rest;
}

template <int p>
std::vector<Errand> errands_for(const NormBall<p>& ball, const NeuronBounds& bounds,
                                SparseMatrix::Row terms, double sign) {
    std::vector<Errand> errands;
    errands.reserve(terms.size());
    for (std::size_t k = 0; k < terms.size(); ++k) {
        const int i = terms.columns[k];
        const double slope = sign * terms.values[k];
        const double room = slope > 0 ? bounds.sums[i].upper - ball.centre[i]
                                      : ball.centre[i] - bounds.sums[i].lower;
        if (room > 0 && std::abs(slope) > 0) {
            errands.push_back({std::abs(slope) / ball.weight[i], room * ball.weight[i]});
        }
    }
    return errands;
}

}  // namespace

double ball_maximum(const NeuronBounds& bounds, SparseMatrix::Row terms, double sign) {
    const auto in_ball = [&](const auto& ball) {
        std::vector<Errand> errands = errands_for(ball, bounds, terms, sign);
        return sign * terms.dot(ball.centre) + spend(ball, errands);
    };
    return bounds.ball.visit([] { return infinity; }, in_ball, in_ball);
}

}  // namespace partita
