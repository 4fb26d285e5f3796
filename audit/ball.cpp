#include "audit/ball.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "audit/interval.hpp"

namespace partita::audit {
namespace {

/// What a move gains for each unit of the radius, and the units that it can take.
using Offer = std::pair<double, double>;

/// The side that gains more, and then the other.
std::pair<Move, Move> by_gain(const Input& input) {
    const bool falls = input.up.far <= 0 || (input.down.far > 0 && input.down.gain > input.up.gain);
    return falls ? std::pair(input.down, input.up) : std::pair(input.up, input.down);
}

double price_of_radius(double radius, std::span<const Input> inputs) {
    std::vector<Offer> offers;
    offers.reserve(inputs.size());
    for (const Input& input : inputs) {
        const auto [first, second] = by_gain(input);
        radius -= first.near * input.cost;
        if (first.gain > 0 && first.far > 0) {
            offers.emplace_back(first.gain / input.cost, (first.far - first.near) * input.cost);
            // At a lower price the input would rather make its longer move.
            const double more = second.gain * second.far - first.gain * first.far;
            if (const double spent = (second.far - first.far) * input.cost; more > 0 && spent > 0) {
                offers.emplace_back(more / spent, spent);
            }
        }
    }
    std::erase_if(offers, [](const Offer& offer) { return !std::isfinite(offer.first); });
    std::ranges::make_heap(offers);
    for (double left = radius; !offers.empty(); offers.pop_back()) {
        std::ranges::pop_heap(offers);
        left -= offers.back().second;
        if (left <= 0) {
            return offers.back().first;
        }
    }
    return 0;
}

/// The p at which the moves clamp(gain / p, near, far) have length 1.
double stiffness_of(std::span<const Move> moves) {
    constexpr int most_rounds = 100;
    double low = -1;
    double high = std::numeric_limits<double>::max();
    double stiffness = high;
    for (int round = 0; round < most_rounds; ++round) {
        double free = 0;
        double left = 1;
        for (const auto& [gain, near, far] : moves) {
            const bool is_far = gain > stiffness * far;
            const bool is_free = !is_far && gain > stiffness * near;
            free += is_free ? gain * gain : 0;
            left -= is_free ? 0 : (is_far ? far * far : near * near);
        }
        const double next = left > 0 ? std::sqrt(free / left) : unbounded;
        if (std::abs(next - stiffness) <= 0x1p-48 * stiffness) {
            break;
        }
        (next < stiffness ? high : low) = stiffness;
        const double between =
            std::min(4 * std::max(low, 0.0) + 1, std::max(low, 0.0) / 2 + high / 2);
        stiffness = next > low && next < high ? next : between;
    }
    return stiffness;
}

}  // namespace

double charge_moves(const L1Ball& ball, std::span<Input> inputs) {
    const double price = price_of_radius(ball.radius, inputs);
    for (Input& input : inputs) {
        input.price = price;
    }
    return times(price, ball.radius);
}

double charge_moves(const L2Ball& ball, std::span<Input> inputs) {
    // In units of the largest gain and of the radius, no square overflows.
    std::vector<Move> moves;
    double unit = 0;
    for (const Input& input : inputs) {
        const Move best = by_gain(input).first;
        const double per_unit = input.cost / ball.radius;
        moves.push_back(best.far > 0 ? Move{std::max(best.gain, 0.0) / input.cost,
                                            best.near * per_unit, best.far * per_unit}
                                     : Move{0, 0, 0});
        unit = std::max(unit, moves.back().gain);
    }
    if (!(unit > 0 && unit < unbounded)) {
        return 0;
    }
    for (Move& move : moves) {
        move.gain /= unit;
    }
    const double stiffness = stiffness_of(moves);
    double squares = 0;
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const auto [gain, near, far] = moves[k];
        inputs[k].price =
            unit * std::max(std::min(gain, times(stiffness, far)), times(stiffness, near));
        squares += (inputs[k].price / unit) * (inputs[k].price / unit);
    }
    const double total = times(std::sqrt(squares) * unit, ball.radius);
    if (!(total < unbounded && squares < unbounded)) {
        std::ranges::for_each(inputs, [](Input& input) { input.price = 0; });
        return 0;
    }
    return total;
}

}  // namespace partita::audit
